//! The marks beside a number that may give it another sign or size than its digits say.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

/// How many bytes on each side of a number are looked at.
const REACH: usize = 120;

const SIGN: &str = "its sign is in doubt";
const SIZE: &str = "a suffix may change its size";
const PART: &str = "it may be part of a longer number";
const BOUND: &str = "it may be a bound and not a value";
const SYMBOL: &str = "the symbol beside it may change its value";

/// The shorthands of [`RULES`]. A line holds no line ends, so those can stand around its number.
const SHORTHANDS: [(&str, &str); 7] = [
    ("⟦", r"\n"),
    ("⟧", r"\r"),
    // A currency's sign or code, or any word as short.
    ("{money}", r"(?: [\pL{coin}]{1,3} [.{coin}]? ␣* )"),
    // U+0080 and U+0096 are the euro sign and a dash in Windows-1252.
    ("{coin}", r"\p{Sc}\x80"),
    ("{dash}", r"\p{Pd}−˗⁻₋➖\x96\x97"),
    // What follows a suffix, unless that is the label of the next number, as in `0.5 k = 3`.
    ("{end}", r"(?: ␣* (?: $ | [^\s\pL\pN=:_(\[+-] ) | ␣+ [\pL(\[] )"),
    ("␣", r"[\t\p{Zs}]"),
];

/// Patterns around `⟦number⟧`, and the doubt that each raises. The group that matches is the mark.
#[rustfmt::skip]
const RULES: &[(&str, &str)] = &[
    // -CHF 150
    (SIGN, r"(?: ^ | [^\pL\pM\pN{dash}] ) ([{dash}]) [^\s\pN=:>{dash}]+ (?: ␣ [\pL{coin}]+ )? ␣* ⟦"),
    // - 150, but a logger's `INFO - 150` has no mark.
    (SIGN, r"(?: INFO | DEBUG | WARN | NOTICE | TRACE ) (?: .*[^=:\s] )? ␣-␣ {money}? ⟦
             | (?: ^ | [^{dash}] ) ([{dash}]) ␣+ {money}? ⟦"),
    // 150.00-
    (SIGN, r"⟧ ([{dash}]) | ⟧ ␣* {money}? ([{dash}]) ␣* {money}? [^\pL\pN>{dash}]* $"),
    // ($150.00), but not float64(150.0)
    (SIGN, r"(?: ^ | [^\pL\pN_] | (?: ^ | [^\pL] ) [A-Z]{3} ) ([(（]) ␣* {money}?
             ⟦ [^{dash}\r]* ⟧ ␣* [\pL{coin}.]* ␣* [)）]"),
    // 150.00 CR, and the triangles of Japanese accounts
    (SIGN, r"⟧ ␣* (?: [\pL{coin}]+ ␣+ )? ( (?i: cr | dr | credit | debit ) | DB ) {end}
             | (?: (?: ^ | [^\pL] ) ( CR | DR | (?i: minus | negative ) ) | ([▲△▼▽±∓]) ) ␣* {money}? ⟦"),
    // 15%, 1.5 million, 1.5k, $150m
    (SIZE, r"⟧ ␣* ( [%％٪‰‱百千万萬億亿兆천만억π] | (?i: per␣?cent | thousand | lakh | crore | тыс | млн | млрд
                  | (?: m | b | tr ) il+ (?: i[oó] | iard | j[oa] | h[õã] | [oó]n ) ) )"),
    (SIZE, r"⟧ ␣* ( [kKMBGT] | MM | [KMGT]i | [kKMT] (?: EUR | USD | CHF | GBP | SEK )
                  | (?i: [bmt]n | mil | mill | mio | mrd | ml[nd] | bln | tsd | pct | pi ) ) {end}"),
    (SIZE, r"⟧ ( [kKMBGTPbmuµμnpijк] | im ) (?: $ | [^\pL\pN/²³^] )
             | [{coin}] ␣* ⟦? [0-9.]+ ⟧ ␣* ( mm? | b ) {end}"),
    // 1,234.5 and 1.234,5, but not the columns 0.25,3
    (PART, r"⟦ [^0-9.]* (?: [0-9]+ | [1-9][0-9]{0,2} (?: \.[0-9]{3} )+ ) ⟧ ([,，٫٬'’`´·]) [0-9]
             | [0-9] ([,，٫٬'’`´·]) ⟦ (?: [0-9]{3}\. | [0-9]+ [^0-9.] )"),
    // 1 234.5
    (PART, r"⟦ [^0-9.]* [1-9][0-9]{0,2} ⟧ (\p{Zs}) [0-9]{3} (?: $ | [^0-9] )
             | (?: ^ | [^\pL\pN._] | [A-Z]{3} ) [1-9][0-9]{0,2} (\p{Zs}) ⟦ [0-9]{3} [^0-9]"),
    // 1.2.3, 1/2, 12:30, 1h30, 0x1F, 1.5E 03, 1.5 × 10^2, 1 1/2
    (PART, r"⟧ ( [./:_] | \pL{1,3} ) [0-9] | ⟦0⟧ ([xX]) | ⟧ ([eE]) (?: $ | [^\pL] ) | ⟧ ␣ ([eE]) [-+]? [0-9]+ $
             | ⟧ ␣* ( [x×*·⋅] ) ␣* (?: 10 | \*?\^ | \*␣*[0-9] ) | ⟧ (␣) (?: [1-9]/[2-8] ␣* $ | [¼-¾⅐-⅞] )"),
    (PART, r"(?: ^ | [^\pL\pN_] ) [0-9.]* [0-9] ( [.:_*] | \pL ) ⟦ | [0-9] ([eE]) ␣ ⟦ 0[0-9]+ ⟧
             | [0-9] ␣ ([eE]) ⟦ | (\pL) ⟦ \."),
    // <0.001
    (BOUND, r"( [<≤≥≪≫] | <= | >= ) ␣* ⟦ | (?: ^ | [\s:] ) (>) ␣* ⟦"),
    // Anything else that touches the number must be known to be harmless.
    (SYMBOL, r#"( [^\s\pL\pM\p{Ps}\p{Pe}\p{Pi}\p{Pf}{coin}\x00-\x1F=:;,.…"'`*\#>|_@│→⇒≈：＝，、] ) ⟦"#),
    (SYMBOL, r"⟧ (?: ( [\pN\p{Cf}^⁺\x{FFFD}] ) | (\+) (?: $ | [^-/] ) )"),
];

static COMPILED: LazyLock<Vec<(&str, Regex)>> = LazyLock::new(|| {
    let compile = |rule: &str| {
        let expand = |rule: String, &(short, long): &(&str, &str)| rule.replace(short, long);
        Regex::new(&SHORTHANDS.iter().fold(format!("(?x){rule}"), expand))
    };
    RULES.iter().map(|&(doubt, rule)| (doubt, compile(rule).expect("the rule is valid"))).collect()
});

/// Why the number at `number` in `line` may not be what it seems. A mark is let pass if
/// `is_meant` holds for its position.
pub(super) fn about(
    line: &str,
    number: Range<usize>,
    is_meant: &dyn Fn(usize) -> bool,
) -> Option<&'static str> {
    let before = &line[line.ceil_char_boundary(number.start.saturating_sub(REACH))..number.start];
    let after = &line[number.end..line.floor_char_boundary(number.end + REACH)];
    let (before, after) = (before.rsplit('\n').next()?, after.split('\n').next()?);
    let text = format!("{before}\n{}\r{after}", &line[number.clone()]);
    let in_line = |at: usize| {
        number.start - before.len() + if at < before.len() { at } else { at - "\n\r".len() }
    };
    let raises = |rule: &Regex| {
        let mut marks = rule.captures_iter(&text).filter_map(|m| m.iter().skip(1).flatten().next());
        marks.any(|mark| !is_meant(in_line(mark.start())))
    };
    COMPILED.iter().find(|(_, rule)| raises(rule)).map(|&(doubt, _)| doubt)
}

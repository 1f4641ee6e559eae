//! Whatever a release made public is still there.
//!
//! `tests/releases` holds each release's listings of its interfaces, which are never rewritten.
//! Today's are snapshots, which their own tests keep current. A listing is read as a set of
//! promises, so an addition passes unless it would break a program.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::visit_mut::VisitMut;
use syn::{Attribute, Fields, Item, ItemImpl, ItemTrait, Token, TraitItem, parse_quote};

type Promises = BTreeSet<String>;
type Reader = fn(&str) -> Promises;

/// Where today's form of the listing called `name` is, and how to read it.
fn listing(name: &str) -> (String, Reader) {
    let command = format!("crates/cli/tests/command/snapshots/command__surface__{name}.snap");
    match name {
        "python" => ("crates/python/tests/public_interface.txt".into(), python),
        "help" => (command, flags),
        "minimize_json" | "compare_json" | "files_and_their_columns" => (command, lines),
        _ => (format!("tests/tests/snapshots/public_interface__{name}.snap"), rust),
    }
}

#[test]
fn nothing_of_any_release_is_gone_or_changed() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let entries = |folder: &Path| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut checked = 0;
    for frozen in entries(&root.join("tests/releases")).flat_map(|release| entries(&release)) {
        let (path, read) = listing(frozen.file_stem().unwrap().to_str().unwrap());
        let today = fs::read_to_string(root.join(path)).unwrap();
        let today = today.rsplit("\n---\n").next().unwrap();
        let promised = read(&fs::read_to_string(&frozen).unwrap());
        let broken = Vec::from_iter(promised.difference(&read(today)).cloned());
        assert!(!promised.is_empty() && broken.is_empty(), "{}: {broken:#?}", frozen.display());
        checked += 1;
    }
    assert!(checked >= 10);
}

/// No listing shows these, since they follow from private fields.
#[test]
fn what_could_cross_threads_still_can() {
    use crnopt::*;

    fn shared<T: Send + Sync + Unpin>() {}
    fn plain<T: Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    shared::<(Optimizer, Method, FixedStep, Error, CheckpointFault, EstimatorError, Constraint)>();
    plain::<(Solution, Record, Progress<'_>, Request, Stop, Noise, Variable, Outputs)>();
    plain::<(Estimate, Estimator, Directions, Stream, NormTest, FixedSize)>();
}

#[test]
fn a_break_shows_and_an_addition_does_not() {
    let open = "#[non_exhaustive] pub enum E { A, B }";
    let cases: [(Reader, _, _, _); 12] = [
        (rust, open, "#[non_exhaustive] pub enum E { A, B, C }", "pub enum E { A }"),
        (rust, open, "pub enum E { A, B }", "#[non_exhaustive] pub enum E { B, A }"),
        (rust, "pub enum E { A }", "#[derive(Clone)] pub enum E { A }", "pub enum E { A, B }"),
        (rust, "pub fn f(a: u8) {}", "pub fn f(b: u8) {}", "pub fn f(a: u16) {}"),
        (
            rust,
            "#[derive(Copy)] pub struct S;",
            "#[derive(Eq, Copy)] pub struct S;",
            "pub struct S;",
        ),
        (
            rust,
            "pub struct S { pub a: u8 }",
            "pub struct S { pub a: u8 } impl S { pub fn f() {} }",
            "pub struct S { pub a: u8, private: _ }",
        ),
        (rust, "pub trait T {}", "pub trait T { fn f() {} }", "pub trait T { fn f(); }"),
        (python, "f()\n    a", "f()\n    a\n    b=1", "f()\n    b=1\n    a"),
        (python, "f()", "f()\n    b=1, keyword-only", "f()\n    b, keyword-only"),
        (flags, "  -j, --jobs <N>  Many", "  -j, --jobs <M>  More", "      --jobs <N>  Many"),
        (flags, "      --a <N>  [default: 1]", "      --a <N>  A [default: 1]", "      --a <N>  A"),
        (lines, ".x: float\n.x: null", ".x: float\n.y: float", ".x: string"),
    ];
    for (read, released, kept, broken) in cases {
        assert!(read(released).is_subset(&read(kept)), "{kept}");
        assert!(!read(released).is_subset(&read(broken)), "{broken}");
    }
}

/// JSON fields with their types, or files and their columns. A field need not go on being null.
fn lines(listing: &str) -> Promises {
    listing.lines().filter(|line| !line.ends_with(": null")).map(String::from).collect()
}

/// Each command's flags, whether they take a value, and any default that is one word.
fn flags(help: &str) -> Promises {
    let (mut promises, mut command) = (Promises::new(), "");
    for line in help.lines() {
        if line.starts_with("$ ") {
            command = line;
            promises.insert(command.into());
        } else if (line.starts_with("  -") || line.starts_with("      --"))
            && let Some((usage, words)) = line.trim().split_once("  ")
        {
            let (names, value) = usage.split_once(" <").map_or((usage, ""), |it| (it.0, " <…>"));
            let default = words.split_once("[default: ").filter(|it| !it.1.contains(' '));
            for name in names.split(", ") {
                promises.insert(format!("{command}: {name}{value}"));
                promises.extend(default.map(|it| format!("{command}: {name} [default: {}", it.1)));
            }
        }
    }
    promises
}

/// Each name; each parameter, with its place unless it is a keyword; and what a call must give.
fn python(listing: &str) -> Promises {
    let (mut promises, mut lines) = (Promises::new(), listing.lines().peekable());
    while let Some(name) = lines.next() {
        let parameters = std::iter::from_fn(|| lines.next_if(|line| line.starts_with(' ')));
        let parameters = Vec::from_iter(parameters.map(str::trim));
        for (place, parameter) in parameters.iter().enumerate() {
            let has_place = !parameter.ends_with("keyword-only") && !parameter.starts_with('*');
            promises
                .insert(format!("{name} takes {parameter} at {:?}", has_place.then_some(place)));
        }
        let needed = Vec::from_iter(parameters.iter().filter(|it| !it.contains(['=', '*'])));
        promises.insert(format!("{name} needs {needed:?}"));
    }
    promises
}

fn rust(listing: &str) -> Promises {
    let mut file = syn::parse_file(listing).unwrap();
    Unname.visit_file_mut(&mut file);
    file.items.into_iter().flat_map(item).collect()
}

/// A caller cannot see what an argument is called.
struct Unname;

impl VisitMut for Unname {
    fn visit_pat_mut(&mut self, argument: &mut syn::Pat) {
        *argument = parse_quote!(_);
    }
}

fn item(item: Item) -> Vec<String> {
    let (head, parts) = match item {
        Item::Struct(it) => {
            let parts = [attributes(&it.attrs), fields(&it.fields, &it.attrs)].concat();
            (format!("struct {}{}", it.ident, text(&it.generics)), parts)
        }
        Item::Enum(it) => {
            let mut parts = attributes(&it.attrs);
            // Such an enum can be cast to a number.
            let is_plain = it.variants.iter().all(|variant| variant.fields.is_empty());
            for (place, variant) in it.variants.iter().enumerate() {
                let name = format!("{} at {:?}", variant.ident, is_plain.then_some(place));
                parts.extend(within(name, fields(&variant.fields, &variant.attrs)));
            }
            parts.extend(is_closed(&it.attrs).then(|| format!("{} variants", it.variants.len())));
            (format!("enum {}{}", it.ident, text(&it.generics)), parts)
        }
        Item::Trait(it) => {
            let is_provided =
                |item: &&TraitItem| matches!(item, TraitItem::Fn(it) if it.default.is_some());
            let required = it.items.iter().filter(|item| !is_provided(item)).count();
            let parts = it.items.iter().map(text).chain([format!("{required} required items")]);
            let parts = parts.collect();
            (text(&ItemTrait { items: Vec::new(), ..it }), parts)
        }
        Item::Impl(it) => {
            let parts = it.items.iter().map(text).collect();
            (text(&ItemImpl { items: Vec::new(), ..it }), parts)
        }
        Item::Const(it) => (format!("const {}: {}", it.ident, text(&it.ty)), Vec::new()),
        other => (text(&other), Vec::new()),
    };
    within(head, parts)
}

fn within(head: String, parts: Vec<String>) -> Vec<String> {
    parts.iter().map(|part| format!("{head}: {part}")).chain([head.clone()]).collect()
}

/// The public fields, and their number if a program may write them all out.
fn fields(fields: &Fields, attributes: &[Attribute]) -> Vec<String> {
    let all = fields.members().zip(fields).map(|(name, it)| (text(&name), text(&it.ty)));
    let public = all.filter(|field| field.0 != "private");
    let mut parts = Vec::from_iter(public.map(|(name, kind)| format!("{name}: {kind}")));
    if is_closed(attributes) && parts.len() == fields.len() {
        parts.push(format!("{} fields", fields.len()));
    }
    parts
}

/// Each derived trait, and what is said to `serde`.
fn attributes(attributes: &[Attribute]) -> Vec<String> {
    let lists = attributes.iter().filter(|it| matches!(&*text(it.path()), "derive" | "serde"));
    let parse = Punctuated::<syn::Meta, Token![,]>::parse_terminated;
    lists.flat_map(|list| list.parse_args_with(parse).unwrap()).map(|it| text(&it)).collect()
}

fn is_closed(attributes: &[Attribute]) -> bool {
    !attributes.iter().any(|it| it.path().is_ident("non_exhaustive"))
}

fn text(syntax: &impl ToTokens) -> String {
    syntax.to_token_stream().to_string()
}

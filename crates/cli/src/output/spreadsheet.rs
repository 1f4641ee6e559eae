//! The values that a spreadsheet puts in a cell which it could not compute.

use std::ops::{Range, RangeInclusive};
use std::sync::LazyLock;

use regex::Regex;

/// "Error" in the languages of LibreOffice and Visual Basic, which put it before a code.
const ERROR: &str = "Err|Erro|Error|Errore|Erreur|Errorea|Eroare|Eraro|Earráid|Fehler|Fout|Flater|\
    Fel|Feil|Fejl|Villa|Virhe|Viga|Kļūda|Klaida|Błąd|Chyba|Hiba|Napaka|Nap|Greška|Pogreška|Gabim|\
    Gwall|Fazi|Hata|Xəta|Xato|Ralat|Galat|Kesalahan|Lỗi|Σφάλμα|Λάθος|Ошибка|Ош|Помилка|Памылка|\
    Грешка|Қате|Алдаа|Սխալ|შეცდომა|שגיאה|خطأ|خطا|त्रुटि|ত্রুটি|பிழை|ข้อผิดพลาด|ผิดพลาด|错误|錯誤|エラー|오류";

/// Excel's errors as COM hands them to a script: codes 2000 to 2050 in an `HRESULT`.
const COM_ERRORS: RangeInclusive<f64> = -2_146_826_288.0..=-2_146_826_238.0;

static ERROR_VALUE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(&format!(
        r#"(?x)
          (?: ^ | [^\pL\pN.\#] ) (?:
            ( \#[¡¿]? \pL [^\s\#!?]* (?: [!?！？] | /0 ) )            # as #DIV/0! and #NAME?
          | ( \#[\p{{Lu}}\p{{Lo}}] [\p{{Lu}}\p{{Lo}}\pM/_.]+ | \#(?:{ERROR}) )     # as #N/A
            (?: \s*$ | ["',;)\]}}] )
          | ( (?i:{ERROR}) \s?[:：] 5[0-9]{{2}}                       # as Err:502
            | (?:{ERROR}|ERR|ERROR|CVErr) [\s:：(]+ (?: 5[0-9]{{2}} | 20[0-5][0-9] ) )
            (?: $ | [^0-9.eE] | \.$ ) )"#
    ))
    .expect("the pattern is valid")
});

/// Whether some of `part` of `line` belongs to an error value.
pub(super) fn has_error(line: &str, part: &Range<usize>) -> bool {
    let values = ERROR_VALUE.captures_iter(line);
    let mut values = values.filter_map(|groups| groups.iter().skip(1).flatten().next());
    values.any(|value| value.start() < part.end && part.start < value.end())
}

pub(super) fn is_error_code(value: f64) -> bool {
    COM_ERRORS.contains(&value) && value.fract() == 0.0
}

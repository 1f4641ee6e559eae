//! What a mistyped name may have meant.

/// The end of a sentence about an unknown name: the nearest of `known` if one is near, or a stop.
pub(super) fn suggestion<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let typed = typed.to_lowercase();
    let distance = |name: &str| {
        let name = name.to_lowercase();
        if typed.len() > 3 && name.contains(&typed) {
            1
        } else {
            strsim::osa_distance(&typed, &name)
        }
    };
    let nearest = known.into_iter().min_by_key(|name| distance(name));
    match nearest.filter(|name| distance(name) <= name.len().div_ceil(3)) {
        Some(name) => format!("; did you mean {name}?"),
        None => ".".into(),
    }
}

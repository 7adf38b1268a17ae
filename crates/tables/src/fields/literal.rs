//! Lists as Python prints them, which is how pandas saves such a cell and how Dask passes it on:
//! `[(0.25, 1.2), (0.75, '2%')]`, `{datetime.date(2026, 6, 12): 1.2}`, `[array([0.25, 1.2])]`.

/// Whether `text` opens as a list, a tuple or a dict does.
pub(super) fn is_literal(text: &str) -> bool {
    text.starts_with(['[', '{']) || (text.starts_with('(') && text.contains(", "))
}

/// The list in our own spelling, `0.25:1.2 0.75:2%`. What is not understood stays, to be refused.
pub(super) fn respelt(text: &str) -> String {
    let mut text = text.replace(['\'', '"'], "").replace(" 00:00:00", "").replace("array(", "(");
    for wrapper in
        ["np.float64(", "np.int64(", "np.str_(", "np.datetime64(", "Timestamp(", "Decimal("]
    {
        text = unwrapped(&text, wrapper, str::to_owned);
    }
    text = unwrapped(&text, "datetime.date(", |parts| parts.replace(", ", "-"));
    let inner = text.get(1..).unwrap_or_default().trim_end_matches([']', '}', ')']);
    let joined = |entry: &str| {
        let parts = entry.split(|c: char| c.is_whitespace() || ",:[(".contains(c));
        parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(":")
    };
    let entries: Vec<String> = match inner.contains(['[', '(']) {
        true => inner.split([']', ')']).map(joined).collect(),
        false if text.starts_with('{') => inner.split(',').map(joined).collect(),
        false => return inner.to_owned(),
    };
    entries.join(" ")
}

/// `text` with each call that starts with `wrapper` replaced by what `spell` makes of its arguments.
fn unwrapped(text: &str, wrapper: &str, spell: impl Fn(&str) -> String) -> String {
    let mut pieces = text.split(wrapper);
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |done, piece| {
        let (arguments, rest) = piece.split_once(')').unwrap_or((piece, ""));
        done + &spell(arguments) + rest
    })
}

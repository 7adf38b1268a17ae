//! The surface file.

use thetagrid_pricing::{Dividend, Exercise};
use thetagrid_surface::{Chain, Model, Origin, Surface};

use crate::{flat_market, quotes};

fn fitted(model: Model) -> Surface {
    let dividends = [Dividend::proportional(0.3, 0.01), Dividend::cash(3.0, 1.0)];
    let mut origin = Origin::default();
    origin.underlying = Some("A \"B\" <é>".into());
    let market = flat_market().with_dividends(dividends);
    let chain = Chain::new(quotes(&market, &[0.1, 0.5], &Exercise::European));
    chain.with_dividends(dividends).with_origin(origin).fit(model).unwrap().surface().clone()
}

#[test]
fn every_model_loads_as_it_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("surface.json");
    for &model in Model::ALL {
        let surface = fitted(model);
        surface.save(&path).unwrap();
        assert!(Surface::load(&path).unwrap() == surface && surface.model() == model);
        assert!(surface.save(folder.path()).unwrap_err().to_string().contains("cannot write"));
    }
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn it_loads_after_windows_has_saved_it() {
    let (surface, folder) = (fitted(Model::LocalVol), tempfile::tempdir().unwrap());
    let text = format!("\u{feff}{}", surface.to_json().replace('\n', "\r\n"));
    let wide = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [wide, text.into_bytes()] {
        std::fs::write(folder.path().join("it.json"), bytes).unwrap();
        assert!(Surface::load(folder.path().join("it.json")).unwrap() == surface);
    }
}

#[test]
fn damage_and_later_versions_are_refused_by_name() {
    let text = fitted(Model::LocalVol).to_json();
    for (from, to, said) in [
        ("\"version\": 1", "\"version\": 2", "has format version 2"),
        ("\"version\": 1", "\"version\": \"1\"", "`version` must be"),
        ("thetagrid-surface", "other", "is no surface file"),
        ("\"spot\": ", "\"spot\": -", "spot is -"),
        ("\"yield\"", "\"yeild\"", "`yield` is missing"),
        ("\"model\"", "\"jump_mean\": 1, \"model\"", "\"jump_mean\" is no part"),
        ("local-vol", "sabr", "`model` must be"),
        ("\"cash\":", "\"cash\":-", "dividends is"),
        ("\"times\": [", "\"times\": [9,", "rising"),
        ("\"local_vols\": [\n    [", "\"local_vols\": [\n    [0.2,", "a column for each"),
        ("\"local_vols\": [\n    [", "\"local_vols\": [\n    [-", "zero or a positive"),
    ] {
        assert!(text.contains(from), "{from}");
        let error = Surface::from_json(&text.replacen(from, to, 1)).unwrap_err().to_string();
        assert!(error.contains(said), "{error}");
    }
    for length in (0..text.len() - 2).step_by(97).filter(|&it| text.is_char_boundary(it)) {
        assert!(Surface::from_json(&text[..length]).is_err());
    }
}

use proptest::{prelude::*, test_runner::RngSeed};
use serde_yaml::{Mapping, Value as Yaml};

use super::*;

/// The tree as a second YAML library would give it, if every scalar is a string.
fn as_strings(node: &Node) -> Yaml {
    match &node.value {
        Value::Plain(text) | Value::Quoted(text) => Yaml::String(text.to_string()),
        Value::List(items) => Yaml::Sequence(items.iter().map(as_strings).collect()),
        Value::Map(_) | Value::Taken(_) => Yaml::Mapping(
            node.pairs().iter().map(|[key, value]| (as_strings(key), as_strings(value))).collect(),
        ),
    }
}

/// Random text, built from the pieces that the dialect treats specially.
fn awkward_text() -> impl Strategy<Value = String> {
    let pieces = [
        "*",
        " * ",
        "*: ",
        "- *",
        "[*]",
        "\"\\*\"",
        "\\",
        "\"",
        "'",
        "#",
        " ",
        "\n",
        ",",
        "a",
        "é",
        "pass: @x",
        "\npass: *x\n",
        "\u{fdd0}",
        "\\ufdd1",
        "&a",
        "|",
    ];
    prop::collection::vec(prop::sample::select(pieces.to_vec()), 1..6)
        .prop_map(|pieces| pieces.concat())
}

fn document() -> impl Strategy<Value = Mapping> {
    let key = || prop_oneof![Just("pass".to_owned()), awkward_text()].prop_map(Yaml::String);
    let mapping =
        move |value| prop::collection::vec((key(), value), 1..4).prop_map(Mapping::from_iter);
    let value = awkward_text().prop_map(Yaml::String).prop_recursive(3, 16, 4, move |inner| {
        prop_oneof![
            prop::collection::vec(inner.clone(), 0..4).prop_map(Yaml::Sequence),
            mapping(inner).prop_map(Yaml::Mapping)
        ]
    });
    mapping(value.boxed())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 500, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn valid_yaml_keeps_its_meaning(document in document()) {
        let expected = Yaml::Mapping(document);
        for text in [serde_yaml::to_string(&expected).unwrap(), serde_json::to_string_pretty(&expected).unwrap()] {
            prop_assert_eq!(&as_strings(&parse(&text, 0).unwrap()), &expected, "{}", text);
        }
    }

    /// A bare `*` or a broken password elsewhere makes the adaptations run over the valid part too.
    #[test]
    fn valid_yaml_keeps_its_meaning_beside_the_dialect(mut document in document(), has_broken_password: bool) {
        document.remove("pass");
        document.insert("last".into(), "plain".into());
        let mut text = serde_yaml::to_string(&document).unwrap() + "wild:\n  *: [*] # - *\n";
        document.insert("wild".into(), serde_yaml::from_str(r#"{"*": ["*"]}"#).unwrap());
        if has_broken_password {
            text += "pass: @dmin: *x\n";
            document.insert("pass".into(), "(password)".into());
        }
        prop_assert_eq!(as_strings(&parse(&text, 0).unwrap()), Yaml::Mapping(document), "{}", text);
    }
}

#[test]
fn an_escaped_stand_in_never_becomes_a_wildcard() {
    for escape in ["\\ufdd0", "\\uFDD0", "\\U0000FDD0", "\u{fdd0}"] {
        let node = parse(&format!("[\"{escape}\", *]"), 0).unwrap();
        assert_eq!(as_strings(&node), Yaml::from(vec!["\u{fdd0}", "*"]));
    }
}

#[test]
fn a_replaced_password_never_takes_other_fields_with_it() {
    let in_braces = "kim: {\n  pass: \"x\", enabled: false\n  }\nlee:\n  pass: @dmin\n";
    let run_on = "kim:\n  pass: @dmin\n    enabled:false\n";
    for text in [in_braces, run_on] {
        assert!(parse(text, 1).unwrap_err().message.contains("where it ends is unclear"), "{text}");
    }
}

#[test]
fn adapting_keeps_positions() {
    let node = parse("pass: @x: y\n*: [*, \"\\*\", é]\n", 0).unwrap();
    let last = &node.pairs()[1][1].items()[2];
    assert_eq!((last.position.line, last.position.column), (2, 14));
}

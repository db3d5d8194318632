use fastrand::Rng;

use super::*;

const LINES: [&str; 29] = [
    "users:",
    "roles:",
    "Users: &all",
    "x-base: &base {roles: [dev], enabled: false}",
    "x-copy: *all",
    "",
    "  kim:",
    "  lee:",
    "  dev:",
    "  pass:",
    "  <<: {kim: {enabled: false}}",
    "  sam: *base",
    "  ann: {<<: *base, enabled: true}",
    "  joe: {roles: [dev], pass: a,b}",
    "  ops: {enabled: no}",
    "  x-one: &one {roles: dev}",
    "    enabled: false",
    "    enabled: true",
    "    roles: [dev, ghost]",
    "    roles:   [dev, ghost]",
    "    permissions: {adapter_basic_permissions: {*: read}}",
    "    permissions: {adapter_basic_permissions: {lib: write}}",
    "    email: |",
    "      enabled: false",
    "    pass: secretenabled: false",
    "    note: x",
    "    ENabled: true",
    "      enaBled: false",
    "    roles: '[dev, ghost]'",
];

#[test]
fn reading_early_and_remembering_change_nothing() {
    let mut taken = 0;
    for seed in 0..500 {
        let (mut rng, mut known) = (Rng::with_seed(seed), Known::default());
        let mut lines = vec![
            LINES[3], "users:", "  kim:", LINES[18], "  lee:", LINES[16], "roles:", "  dev:",
            LINES[21],
        ];
        for _ in 0..8 {
            let mut edited = lines.clone();
            let at = rng.usize(..edited.len());
            edited.splice(at..at + rng.usize(..2), [LINES[rng.usize(..LINES.len())]]);
            let text = edited.join("\n");

            let early = read_bundle("b", text.as_bytes(), &mut known);
            let (nothing, tree) =
                (Known::default(), parse(text.as_bytes(), FIELD_DEPTH, &mut |_, _| None));
            let (late, diagnostics) = read_tree("b", tree, |report, root| {
                read_policy(report, root, MAX_DOCUMENTS, &nothing)
            });
            assert_eq!(early.diagnostics.to_vec(), diagnostics, "{text}");
            let Some(mut late) = late else { continue };
            if early.diagnostics.has_errors() {
                late.bans.extend(&bans_in_bundle(text.as_bytes()));
            }
            assert_eq!((early.policy, early.bans), (late.policy, late.bans), "{text}");

            let mut reader = Known::default();
            let mut take =
                |section: &str, node: &Node| reader.take(section, node).inspect(|_| taken += 1);
            parse(text.as_bytes(), FIELD_DEPTH, &mut take).unwrap();
            lines = edited;
        }
    }
    assert!(taken > 2000, "{taken}");
}

#[test]
fn every_ban_is_found_however_each_user_spells_the_key() {
    let mut known = Known::default();
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (mut text, mut expected) = ("users:\n".to_owned(), Bans::default());
        for name in ["ada", "kim", "lee"] {
            let spell = |letter: char| match rng.u8(..12) {
                0 => letter.to_ascii_uppercase().to_string(),
                1 => format!("\\x{:x}", u32::from(letter)),
                _ => letter.to_string(),
            };
            let key: String = "enabled".chars().map(spell).collect();
            let key = if key.contains('\\') { format!("\"{key}\"") } else { key };
            let (lead, is_enabled) =
                [("", true), ("", false), ("email: |\n      ", false)][rng.usize(..3)];
            text += &format!("  {name}:\n    {lead}{key}: {is_enabled}\n");
            if !is_enabled {
                expected.insert(name, true);
            }
        }
        let parsed = read_bundle("b", text.as_bytes(), &mut known);
        assert_eq!(parsed.policy.as_ref().map(Bans::of), Some(expected), "{text}");
    }
}

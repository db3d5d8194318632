use fastrand::Rng;

use super::*;

const LINES: [&str; 26] = [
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

use fastrand::Rng;

use super::*;

const KEYS: [&str; 9] = [
    "users/kim.yaml",
    "users/kim.yml",
    "users/Kim.yaml",
    "users/KIM.yaml",
    "users/lee.yaml",
    "roles/readers.yaml",
    "roles/reader.yaml",
    "roles/raeders.yaml",
    "roles/ops.yaml",
];

const TEXTS: [&str; 8] = [
    "{}",
    "roles: [readers]",
    "\nroles: [readers, ops]",
    "roles: [readerz]",
    "enabled: false",
    "enabled: false\nroles: {",
    "enabled: false\nnote: x",
    "permissions: 3",
];

fn folder_of(files: &HashMap<&str, &str>) -> Folder {
    let mut folder = Folder::default();
    files.iter().for_each(|(key, text)| set(&mut folder, key, Some(text)));
    folder
}

fn set(folder: &mut Folder, key: &str, text: Option<&str>) {
    let key = Key::new(key);
    folder.set(&key, text.map(|text| PolicyFile::read("p".as_ref(), &key, Ok(text.as_bytes()))));
}

#[test]
fn a_folder_that_was_edited_reads_like_one_that_was_not() {
    for seed in 0..200 {
        let (mut rng, mut files, mut edited) =
            (Rng::with_seed(seed), HashMap::new(), Folder::default());
        for _ in 0..20 {
            for _ in 0..rng.usize(1..4) {
                let (key, text) =
                    (KEYS[rng.usize(..KEYS.len())], TEXTS.get(rng.usize(..12)).copied());
                set(&mut edited, key, text);
                files.remove(key);
                files.extend(text.map(|text| (key, text)));
            }
            let [found, fresh] =
                [&mut edited, &mut folder_of(&files)].map(|it| it.parsed("p".as_ref()));
            assert_eq!(found.diagnostics.to_vec(), fresh.diagnostics.to_vec(), "seed {seed}");
            assert_eq!((found.policy, found.bans), (fresh.policy, fresh.bans), "seed {seed}");
            let errors = found.diagnostics.iter().filter(|it| it.is_error());
            assert!(found.diagnostics.with_severity(crate::format::Severity::Error).eq(errors));
        }
    }
}

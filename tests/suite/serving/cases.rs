//! Folders of `policy/` with `cases.tsv` or `refusal.txt`.

use std::{fs, path::Path};

use crate::support::*;

async fn run_folders(parent: &Path) -> usize {
    let mut ran = 0;
    for folder in fs::read_dir(parent)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.is_dir())
    {
        let policy = folder.join("policy").display().to_string();
        match fs::read_to_string(folder.join("refusal.txt")) {
            Ok(words) => ran += check_refusal(&policy, &words),
            Err(_) => {
                ran +=
                    check_answers(&policy, &fs::read_to_string(folder.join("cases.tsv")).unwrap())
                        .await
            }
        }
    }
    ran
}

fn check_refusal(policy: &str, words: &str) -> usize {
    for command in
        [&["validate", policy][..], &["serve", "--listen", "127.0.0.1:0", "--policy", policy]]
    {
        let message = pdp(command).exits(1).stderr.replace(policy, "").to_lowercase();
        assert_has(&message, &words.to_lowercase().lines().collect::<Vec<_>>());
    }
    1
}

async fn check_answers(policy: &str, table: &str) -> usize {
    let server = Server::start(policy, &[]).await;
    for line in table.lines().skip(1) {
        let columns: Vec<_> = line.split('\t').collect();
        let reply = server.ask(request(columns[..6].try_into().unwrap())).await;
        assert_eq!(if reply.allowed { "allow" } else { "deny" }, columns[6], "{policy}: {line}");
    }
    table.lines().count() - 1
}

#[tokio::test]
async fn generated_policies_get_artipies_answers() {
    assert_eq!(run_folders(&project("tests/cases/conformance")).await, 4500);
}

#[tokio::test]
async fn files_as_people_type_them_give_their_results() {
    assert!(run_folders(&project("tests/cases/forms")).await > 50);
}

#[tokio::test]
#[ignore = "runs the case folders under $CASES, which are not part of the project"]
async fn outside_cases_get_their_answers() {
    let ran =
        run_folders(Path::new(&std::env::var("CASES").expect("set CASES to a folder of cases")))
            .await;
    assert!(ran > 0);
    println!("{ran} cases");
}

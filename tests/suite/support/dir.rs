use std::{fs, os::unix::fs::symlink, path::Path, process::Command};

use tempfile::TempDir;

use super::{BINARY, Output, run};

pub struct Dir(TempDir);

impl Dir {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        let dir = Self::new();
        files.iter().for_each(|(name, content)| dir.write(name, content));
        dir
    }

    pub fn root(&self) -> String {
        self.0.path().display().to_string()
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    fn prepared(&self, name: &str) -> String {
        fs::create_dir_all(Path::new(&self.path(name)).parent().unwrap()).unwrap();
        self.path(name)
    }

    /// In place.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.prepared(name), content).unwrap();
    }

    pub fn write_by_rename(&self, name: &str, content: impl AsRef<[u8]>) {
        self.write(&format!("{name}.tmp"), content);
        self.rename(&format!("{name}.tmp"), name);
    }

    /// Makes or retargets a symlink, atomically.
    pub fn link(&self, name: &str, target: &str) {
        symlink(target, self.prepared(&format!("{name}_.tmp"))).unwrap();
        self.rename(&format!("{name}_.tmp"), name);
    }

    pub fn rename(&self, from: &str, to: &str) {
        fs::rename(self.path(from), self.path(to)).unwrap();
    }

    pub fn remove(&self, name: &str) {
        fs::remove_file(self.path(name)).or_else(|_| fs::remove_dir_all(self.path(name))).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs the binary in this folder, with arguments that have no spaces.
    pub fn pdp(&self, args: &str) -> Output {
        run(Command::new(BINARY).args(args.split(' ')).current_dir(self.0.path()))
    }

    pub fn revision(&self, name: &str) -> String {
        self.pdp(&format!("validate {name} --format json")).exits(0).json()["revision"]
            .as_str()
            .unwrap()
            .to_owned()
    }
}

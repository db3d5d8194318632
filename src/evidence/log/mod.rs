//! Reads decision logs as a stream, and keeps one tally for each distinct question.
//!
//! Threads take turns to cut a batch of lines from the input, and each parses its own batches.

mod input;
mod line;
mod lines;
mod runtime;
mod table;

use std::{
    num::NonZero,
    path::PathBuf,
    sync::{Mutex, PoisonError},
    thread,
};

use input::Input;
pub(crate) use input::size_of_all;
use serde::Serialize;
use table::Table;

use super::{Asked, Period, Tally};
use crate::format::Diagnostic;

/// Each thread has a table of its own, and one reader cannot feed more.
const MAX_THREADS: usize = 4;

pub(crate) struct Log {
    /// Sorted, and never empty.
    pub(crate) questions: Vec<(Asked, Tally)>,
    pub(crate) coverage: Coverage,
}

/// How much evidence there is.
#[derive(Serialize)]
pub(crate) struct Coverage {
    /// From the first decision that was used to the last.
    #[serde(flatten)]
    pub(crate) period: Period,
    pub(crate) questions: usize,
    pub(crate) lines_used: usize,
    pub(crate) lines_skipped: Skipped,
    pub(crate) days_with_decisions: usize,
    /// Each file's name, and what is wrong with it.
    #[serde(skip)]
    pub(crate) doubtful_files: Vec<(String, &'static str)>,
}

/// Lines that were not used, by cause. Blank lines are not counted.
#[derive(Clone, Copy, Default, Serialize)]
pub(crate) struct Skipped {
    pub(crate) not_decisions: usize,
    pub(crate) no_question: usize,
    pub(crate) outside_period: usize,
    pub(crate) damaged: usize,
    pub(crate) overlong: usize,
}

impl Skipped {
    fn add(&mut self, other: Self) {
        self.not_decisions += other.not_decisions;
        self.no_question += other.no_question;
        self.outside_period += other.outside_period;
        self.damaged += other.damaged;
        self.overlong += other.overlong;
    }
}

/// Such as `skipped 3 (2 outside the period, 1 too long)`.
impl std::fmt::Display for Skipped {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let causes = [
            (self.not_decisions, "not from the decision log"),
            (self.no_question, "with no question for the policy"),
            (self.outside_period, "outside the period"),
            (self.damaged, "cut short or unreadable"),
            (self.overlong, "too long"),
        ];
        let found = causes.iter().filter(|(lines, _)| *lines > 0);
        let found: Vec<_> = found.map(|(lines, cause)| format!("{lines} {cause}")).collect();
        match causes.iter().map(|(lines, _)| lines).sum::<usize>() {
            0 => write!(formatter, "skipped 0"),
            total => write!(formatter, "skipped {total} ({})", found.join(", ")),
        }
    }
}

/// `progress` is told of each further number of bytes that has been read.
pub(crate) fn read(
    paths: &[PathBuf],
    wanted: Period,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Log, Diagnostic> {
    let input = Mutex::new(Input::new(paths, progress)?);
    let work = || -> Result<Table, Diagnostic> {
        let (mut table, mut batch) = (Table::new(wanted, paths.len()), Vec::new());
        loop {
            let file = input.lock().unwrap_or_else(PoisonError::into_inner).fill(&mut batch)?;
            match file {
                Some(file) => table.add_batch(file, &mut batch),
                None => return Ok(table),
            }
        }
    };
    let threads = thread::available_parallelism().map_or(1, NonZero::get).min(MAX_THREADS);
    let table = thread::scope(|scope| -> Result<Table, Diagnostic> {
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (1..threads).filter_map(spawn).collect();
        let mut table = work()?;
        for helper in helpers {
            let failed = |_| Diagnostic::error("", "the logs could not be read");
            table.merge(helper.join().map_err(failed)??);
        }
        Ok(table)
    })?;
    summarise(table, input.into_inner().unwrap_or_else(PoisonError::into_inner))
}

fn summarise(table: Table, input: Input<'_>) -> Result<Log, Diagnostic> {
    let lines_skipped = Skipped { overlong: input.overlong_lines, ..table.skipped };
    let Some(period) = table.period else {
        let advice = if lines_skipped.outside_period > 0 {
            "widen --since or --until"
        } else {
            "give what `serve --decision-log` wrote, with one JSON object on each line"
        };
        let message =
            format!("the logs hold no decisions: used 0 lines and {lines_skipped}; {advice}");
        return Err(Diagnostic::error("", message));
    };
    let doubtful_files = input.doubtful_files(&table.decisions_by_file);
    let mut questions: Vec<_> = table.questions.into_iter().collect();
    questions.sort_unstable_by(|a, b| a.0.cmp(&b.0));
    let lines_used = questions.iter().map(|(_, tally)| tally.count()).sum();
    let coverage = Coverage {
        period,
        questions: questions.len(),
        lines_used,
        lines_skipped,
        days_with_decisions: table.days.len(),
        doubtful_files,
    };
    Ok(Log { questions, coverage })
}

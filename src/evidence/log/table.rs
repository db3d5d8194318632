//! One thread's tallies.

use foldhash::{HashMap, HashSet, fast::RandomState};
use indexmap::IndexMap;
use memchr::{memchr, memchr_iter, memmem};

use super::{
    Skipped,
    line::{self, Meaning, Outline, START},
};
use crate::evidence::{Asked, Period, Reason, Tally, Time};

/// Bounds the cache of spellings, so that memory grows with the questions and not with the lines.
const MAX_SPELLINGS_PER_QUESTION: usize = 4;

/// For each spelling that has been parsed, the number of its question, and its answer.
type Spellings = HashMap<Box<[u8]>, (usize, Reason)>;

pub(super) struct Table {
    wanted: Period,
    pub(super) questions: IndexMap<Asked, Tally, RandomState>,
    /// Those of gRPC, and those of the gateway.
    spellings: [Spellings; 2],
    pub(super) period: Option<Period>,
    /// The days that have decisions, by their numbers.
    pub(super) days: HashSet<i32>,
    pub(super) skipped: Skipped,
    /// Those outside the period count too.
    pub(super) decisions_by_file: Vec<usize>,
}

impl Table {
    pub(super) fn new(wanted: Period, files: usize) -> Self {
        Self {
            wanted,
            questions: IndexMap::default(),
            spellings: Default::default(),
            period: None,
            days: HashSet::default(),
            skipped: Skipped::default(),
            decisions_by_file: vec![0; files],
        }
    }

    pub(super) fn add_batch(&mut self, file: usize, batch: &mut [u8]) {
        let ends: Vec<_> = memchr_iter(b'\n', batch).collect();
        let mut start = 0;
        for end in ends {
            self.add_line(file, &mut batch[start..end]);
            start = end + 1;
        }
    }

    pub(super) fn merge(&mut self, other: Self) {
        for (asked, tally) in other.questions {
            self.add_tally(asked, &tally);
        }
        for time in other.period.iter().flat_map(|period| [period.from, period.until]) {
            self.cover(time);
        }
        self.days.extend(other.days);
        self.skipped.add(other.skipped);
        for (sum, more) in self.decisions_by_file.iter_mut().zip(other.decisions_by_file) {
            *sum += more;
        }
    }

    /// Whatever stands before the JSON is a prefix, such as those of `kubectl logs`.
    fn add_line(&mut self, file: usize, line: &mut [u8]) {
        let json = memchr(b'{', line).unwrap_or(line.len());
        if self.add_json(file, &mut line[json..]) || line.trim_ascii().is_empty() {
            return;
        }
        // Search for the start of each entry: a prefix can hold a brace, and a cut line runs into
        // the next.
        let starts: Vec<_> = memmem::find_iter(line, START).collect();
        if starts.is_empty() {
            self.skip(line);
        }
        for (at, start) in starts.iter().enumerate() {
            let end = starts.get(at + 1).copied().unwrap_or(line.len());
            if !self.add_json(file, &mut line[*start..end]) {
                self.skip(&line[*start..end]);
            }
        }
    }

    fn skip(&mut self, text: &[u8]) {
        let is_cut = text.starts_with(START) && !text.trim_ascii_end().ends_with(b"}");
        // Binary data after plain text, as from `cat *.log *.gz`, may hide decisions.
        let is_binary = text.contains(&0) || str::from_utf8(text).is_err();
        // The second form is a line that a log shipper has wrapped in a string.
        let has_subject = [r#""subject":"#, r#"\"subject\":"#]
            .iter()
            .any(|key| memmem::find(text, key.as_bytes()).is_some());
        if is_cut || is_binary || has_subject {
            self.skipped.damaged += 1;
        } else {
            self.skipped.not_decisions += 1;
        }
    }

    /// Returns whether it is a line of the decision log.
    fn add_json(&mut self, file: usize, json: &mut [u8]) -> bool {
        let outline = Outline::of(json);
        if let Some(Outline { time, spelling, is_gateway, is_put }) = &outline
            && let Some(&(question, reason)) =
                self.spellings[usize::from(*is_gateway)].get(&json[spelling.clone()])
        {
            if self.admits(file, *time) {
                self.questions[question].add(&Tally::of_line(*time, reason, *is_put));
            }
            return true;
        }
        match line::parse(json) {
            None => return false,
            Some(Meaning::NoQuestion) => self.skipped.no_question += 1,
            Some(Meaning::Decision(_, tally)) if !self.admits(file, tally.last) => {}
            Some(Meaning::Decision(asked, tally)) => {
                let known: usize = self.spellings.iter().map(Spellings::len).sum();
                let has_room = known <= MAX_SPELLINGS_PER_QUESTION * self.questions.len();
                let outline = outline.filter(|it| has_room && it.stands_for(json, &asked, &tally));
                let question = self.add_tally(asked, &tally);
                if let Some(Outline { spelling, is_gateway, .. }) = outline {
                    let spellings = &mut self.spellings[usize::from(is_gateway)];
                    spellings.insert(json[spelling].into(), (question, tally.reason));
                }
            }
        }
        true
    }

    /// Counts a decision, and returns whether it is within the period.
    fn admits(&mut self, file: usize, time: Time) -> bool {
        self.decisions_by_file[file] += 1;
        let is_wanted = self.wanted.contains(time);
        if is_wanted {
            self.cover(time);
        } else {
            self.skipped.outside_period += 1;
        }
        is_wanted
    }

    fn cover(&mut self, time: Time) {
        self.days.insert(time.day());
        let period = self.period.get_or_insert(Period { from: time, until: time });
        (period.from, period.until) = (period.from.min(time), period.until.max(time));
    }

    /// Returns the question's number.
    fn add_tally(&mut self, asked: Asked, tally: &Tally) -> usize {
        let entry = self.questions.entry(asked);
        let question = entry.index();
        entry.and_modify(|known| known.add(tally)).or_insert(*tally);
        question
    }
}

//! Writes log lines on a thread of its own, so that a full disk or a blocked pipe stalls nobody.

use std::{
    fs::File,
    io::{self, Write},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
        mpsc,
    },
    thread,
    time::{Duration, Instant},
};

use crate::count::Count;

/// New lines are dropped once this much is queued. It is enough for several large batches.
const MAX_QUEUED_BYTES: usize = 16 << 20;

/// Lines are gathered for this long, so that a busy log costs few wake-ups and writes.
const GATHER: Duration = Duration::from_millis(2);
const MAX_WRITE_BYTES: usize = 256 << 10;

/// Opens the destination, at the start and again after each [`LogWriter::reopen`].
pub(crate) type Open = Box<dyn Fn() -> io::Result<File> + Send>;

#[derive(Clone)]
pub(crate) struct LogWriter {
    queue: mpsc::Sender<Job>,
    counts: Arc<Counts>,
}

#[derive(Default)]
struct Counts {
    queued_bytes: AtomicUsize,
    dropped_lines: Count,
}

enum Job {
    Write(Vec<u8>),
    Reopen,
    Flush(mpsc::Sender<()>),
}

impl LogWriter {
    /// With `reports_failures` it logs them, which the service's own log must not do.
    pub(crate) fn start(open: Open, reports_failures: bool) -> io::Result<Self> {
        let (queue, jobs) = mpsc::channel();
        let counts = Arc::<Counts>::default();
        let writer = WriterThread {
            file: open()?,
            open,
            counts: Arc::clone(&counts),
            pending: Vec::new(),
            is_mid_line: false,
            is_failing: false,
            reports_failures,
        };
        thread::Builder::new().name("log-writer".into()).spawn(move || writer.run(&jobs))?;
        Ok(Self { queue, counts })
    }

    /// Queues whole lines, or drops and counts them. It never waits.
    pub(crate) fn send(&self, lines: Vec<u8>) {
        let reserve =
            |queued: usize| (queued < MAX_QUEUED_BYTES).then_some(queued + lines.capacity());
        if self
            .counts
            .queued_bytes
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, reserve)
            .is_ok()
        {
            let _ = self.queue.send(Job::Write(lines));
        } else {
            self.counts.dropped_lines.add(count_lines(&lines));
        }
    }

    pub(crate) fn reopen(&self) {
        let _ = self.queue.send(Job::Reopen);
    }

    /// Returns whether everything queued so far was handled by `deadline`.
    pub(crate) fn flush(&self, deadline: Instant) -> bool {
        let (done, wait) = mpsc::channel();
        let _ = self.queue.send(Job::Flush(done));
        wait.recv_timeout(deadline.saturating_duration_since(Instant::now())).is_ok()
    }

    pub(crate) fn dropped_lines(&self) -> u64 {
        self.counts.dropped_lines.get()
    }
}

/// `tracing` writes each event with one call.
impl Write for LogWriter {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        self.send(line.to_vec());
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct WriterThread {
    file: File,
    open: Open,
    counts: Arc<Counts>,
    pending: Vec<u8>,
    /// A write failed partway through a line, so the next write must start a new line.
    is_mid_line: bool,
    is_failing: bool,
    reports_failures: bool,
}

impl WriterThread {
    fn run(mut self, jobs: &mpsc::Receiver<Job>) {
        while let Ok(first) = jobs.recv() {
            std::iter::once(first).chain(jobs.try_iter()).for_each(|job| self.handle(job));
            self.write_pending();
            thread::sleep(GATHER);
        }
    }

    fn handle(&mut self, job: Job) {
        if self.pending.len() >= MAX_WRITE_BYTES || !matches!(job, Job::Write(_)) {
            self.write_pending();
        }
        match job {
            Job::Write(lines) => {
                self.counts.queued_bytes.fetch_sub(lines.capacity(), Ordering::Relaxed);
                self.pending.extend_from_slice(&lines);
            }
            Job::Reopen => match (self.open)() {
                Ok(file) => {
                    self.is_mid_line &= file.metadata().is_ok_and(|metadata| metadata.len() > 0);
                    self.file = file;
                }
                Err(error) => tracing::error!(
                    cause = error.to_string(),
                    "cannot reopen the decision log; still using the old file"
                ),
            },
            Job::Flush(done) => drop(done.send(())),
        }
    }

    fn write_pending(&mut self) {
        if self.pending.is_empty() {
            return;
        }
        let mut rest = self.pending.as_slice();
        let mut outcome = if self.is_mid_line { self.file.write_all(b"\n") } else { Ok(()) };
        while outcome.is_ok() && !rest.is_empty() {
            self.is_mid_line = self.pending[..self.pending.len() - rest.len()]
                .last()
                .is_some_and(|last| *last != b'\n');
            match self.file.write(rest) {
                Ok(0) => outcome = Err(io::ErrorKind::WriteZero.into()),
                Ok(written) => rest = &rest[written..],
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => outcome = Err(error),
            }
        }
        self.is_mid_line &= outcome.is_err();
        self.counts.dropped_lines.add(count_lines(rest));
        if let (Err(error), false, true) = (&outcome, self.is_failing, self.reports_failures) {
            tracing::error!(
                cause = error.to_string(),
                "cannot write the decision log; dropping lines"
            );
        }
        self.is_failing = outcome.is_err();
        self.pending.clear();
        self.pending.shrink_to(2 * MAX_WRITE_BYTES);
    }
}

fn count_lines(bytes: &[u8]) -> u64 {
    bytes.iter().filter(|byte| **byte == b'\n').count() as u64
}

//! The policies that several sections use. Each is written when the first of them asks.

use std::cell::OnceCell;

use crate::{
    Result,
    cerbos::Cerbos,
    gateway::Gateway,
    pdp::Pdp,
    workload::{Shape, Workload},
};

pub struct Fixtures {
    /// Standard, ten times and mixed.
    pub workloads: [Workload; 3],
    folders: [OnceCell<Pdp>; 3],
    cerbos: OnceCell<Cerbos>,
    gateway: OnceCell<Gateway>,
}

impl Fixtures {
    pub fn new() -> Self {
        Self {
            workloads: [Shape::Standard, Shape::TenTimes, Shape::Mixed].map(Workload::new),
            folders: Default::default(),
            cerbos: OnceCell::new(),
            gateway: OnceCell::new(),
        }
    }

    pub fn standard_workload(&self) -> &Workload {
        &self.workloads[0]
    }

    pub fn standard(&self) -> Result<&Pdp> {
        self.folder(0)
    }

    pub fn mixed(&self) -> Result<&Pdp> {
        self.folder(2)
    }

    /// In the order of `workloads`.
    pub fn folders(&self) -> Result<[&Pdp; 3]> {
        Ok([self.folder(0)?, self.folder(1)?, self.folder(2)?])
    }

    pub fn cerbos(&self) -> Result<&Cerbos> {
        once(&self.cerbos, || Cerbos::new(self.standard_workload()))
    }

    pub fn gateway(&self) -> Result<&Gateway> {
        once(&self.gateway, || Gateway::new(self.standard_workload(), |_| true))
    }

    fn folder(&self, at: usize) -> Result<&Pdp> {
        once(&self.folders[at], || Pdp::new(&self.workloads[at]))
    }
}

fn once<T>(cell: &OnceCell<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    match cell.get() {
        Some(made) => Ok(made),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}

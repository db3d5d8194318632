//! Tests of the real binary, over real sockets and real files. They share one executable, so that
//! it is linked once.

#![cfg(test)]

mod authoring;
mod evidence;
#[cfg(feature = "gateway")]
mod gateway;
#[cfg(target_os = "linux")]
mod operating;
mod reading;
#[cfg(target_os = "linux")]
mod reloading;
mod serving;
mod support;

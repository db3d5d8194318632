mod asking;
mod custom_source;
mod diff;
mod init;
mod policy_tests;

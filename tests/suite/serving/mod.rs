mod authorize;
mod cases;
mod discovery;
mod listing;
mod properties;
mod protocol;
mod roles;

//! The public face of the library: load a model, set its parameters, solve, and read the results.

mod loader;
mod message;
mod request;
mod results;

pub use loader::{Loader, Model};
pub use message::{Error, ErrorKind, Location, Message};
pub use request::Request;
pub use results::{Answer, Results};

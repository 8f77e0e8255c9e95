//! relc compiles reliability models and solves them: its own `.rel` language, Galileo and Open-PSA.
//!
//! ```
//! use relc::{Loader, Measure, Request};
//!
//! let text = "
//!     param lambda = 1e-3/h;
//!     component Main { rate = lambda; }
//!     component Standby { rate = lambda; dormancy = 0; }
//!     top Loss = spare(Main, Standby);";
//! let model = Loader::new().text("pumps.rel", text).set("lambda", "2e-3/h").load()?;
//! let results = model.solve(&Request::new(Measure::Mttf))?;
//! let hours = results.answers[0].figure.value.expect("the result is exact");
//! assert!((hours - 1000.0).abs() < 1e-6);
//! # Ok::<(), relc::Error>(())
//! ```
#![warn(missing_docs)]

mod budget;
mod diagnostic;
mod numeric;
mod query;
mod solution;
mod source;

mod interner;
mod ir;

mod elaborate;
mod import;
mod load;
mod syntax;

mod optimize;
mod step;

mod bdd;
mod bounds;
mod ctmc;
mod imc;
mod simulate;

mod plan;

mod api;
#[doc(hidden)]
pub mod cli;
mod files;
mod lsp;
mod output;

pub use api::{Answer, Error, ErrorKind, Loader, Location, Message, Model, Request, Results};
pub use load::Format;
pub use query::{Engine, Measure, Semantics};
pub use solution::{CutRow, Figure, GriffithRow, ImportanceRow, Kind, LevelRow};

//! Generated models whose size can be turned up.

use std::fmt::Write;

/// A rate per hour that differs from its neighbours', so that no two parts are equal.
fn rate(index: usize) -> String {
    format!("{:e}", 1e-6 * (1.0 + (index as f64 * 0.618_033_988_749_895).fract()))
}

/// About `gates` gates in Galileo: an OR of independent parts, each two small gates under an AND.
/// With `dynamic`, one of the two is a warm spare.
pub fn independent_parts(gates: usize, dynamic: bool) -> String {
    let (mut text, parts) = (String::from("toplevel T;\nT or"), gates / 3);
    (0..parts).for_each(|part| _ = write!(text, " P{part}"));
    text += ";\n";
    for part in 0..parts {
        let pair = if dynamic { "wsp" } else { "and" };
        _ = writeln!(
            text,
            "P{part} and G{part} H{part};\nG{part} or A{part} B{part};\nH{part} {pair} C{part} D{part};"
        );
        for (index, name) in ["A", "B", "C", "D"].iter().enumerate() {
            _ = writeln!(text, "{name}{part} lambda={} dorm=0.5;", rate(4 * part + index));
        }
    }
    text
}

/// A static tree that no module splits: cut sets of four along a ring, and across it.
pub fn tangled_ring(events: usize) -> String {
    format!(
        "mission 1 year;
        let n = {events};
        component E[i in 0..n - 1] {{ rate = (1 + i / n) * 1e-5/h; }}
        top T = any(atleast(3, E[i], E[(i + 1) % n], E[(i + 3) % n], E[(i + 7) % n]) for i in 0..n - 1);"
    )
}

/// Unequal classes under one crew, with `(units + 1) ^ classes` states of which none can be lumped.
pub fn workshop(classes: usize, units: usize) -> String {
    format!(
        "component C[i in 1..{classes}] {{ count = {units}; rate = (1 + i / 7) * 1e-3/h; repair = (1 + i / 11)/h; }}
        crew K {{ members = C[*]; policy = priority; size = 2; }}
        top T = atleast(2, failed(C[i]) >= 2 for i in 1..{classes});"
    )
}

/// Repair in seconds, over decades.
pub const QUICK_REPAIR: &str = "
    mission 40 year;
    component Node[i in 1..3] { count = 3; rate = i * 1e-4/h; repair = 1 / (i * 2 s); }
    cascade Node[1] -> Node[2] with 1e-6;
    crew Watchdog { members = Node[*]; policy = shared; }
    top Down = any(working(Node[i]) == 0 for i in 1..3);";

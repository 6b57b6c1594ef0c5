//! What `--stats` shows.

use std::time::Duration;

use verdict::{FunctionReport, Stats};

use crate::console;

/// How many of the slowest functions get a row.
const ROWS: usize = 20;

#[derive(Default)]
pub struct Totals {
    pub cached: usize,
    pub undescribed: Vec<String>,
    rows: Vec<Row>,
}

#[derive(Default)]
struct Row {
    name: String,
    paths: u64,
    stats: Stats,
}

impl Totals {
    pub fn add(&mut self, report: &FunctionReport, stats: &Stats) {
        self.rows.push(Row { name: report.name.clone(), paths: report.paths, stats: stats.clone() });
    }

    /// `compiling` and `checking` are wall-clock times; those in the table add up over threads.
    pub fn print(mut self, compiling: Duration, checking: Duration) {
        let mut total = Row { name: "total".to_owned(), ..Row::default() };
        for row in &self.rows {
            total.paths += row.paths;
            total.stats += &row.stats;
        }
        self.rows.sort_by_key(|row| std::cmp::Reverse(row.phases().into_iter().sum::<Duration>()));
        let rows: Vec<&Row> = self.rows.iter().take(ROWS).chain([&total]).collect();
        let width = rows.iter().map(|row| row.name.chars().count()).fold("function".len(), usize::max);
        let print = |name: &str, cells: &mut dyn Iterator<Item = String>| {
            console::line(&cells.fold(format!("{name:width$}"), |line, cell| format!("{line} {cell:>12}")));
        };
        let headings =
            ["paths", "steps", "solver calls", "conflicts", "explore", "ground", "solve", "replay"];
        print("function", &mut headings.into_iter().map(str::to_owned));
        for row in rows {
            let counts = [row.paths, row.stats.steps, row.stats.solver_calls, row.stats.conflicts];
            print(&row.name, &mut counts.iter().map(u64::to_string).chain(row.phases().map(seconds)));
        }
        console::line(&format!(
            "compiling {}, loading and checking {}; {} of {} functions from the cache",
            seconds(compiling),
            seconds(checking),
            self.cached,
            self.rows.len()
        ));
        if !self.undescribed.is_empty() {
            let (count, names) = (self.undescribed.len(), self.undescribed.join(" "));
            console::line(&format!("without a body or a declaration ({count}): {names}"));
        }
    }
}

impl Row {
    fn phases(&self) -> [Duration; 4] {
        [self.stats.explore, self.stats.ground, self.stats.solve, self.stats.replay]
    }
}

fn seconds(time: Duration) -> String {
    format!("{:.3} s", time.as_secs_f64())
}

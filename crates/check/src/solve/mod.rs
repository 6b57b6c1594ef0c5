//! Answers an instance of the model checking problem.

use logic::{Instance, Spec};
use verdict::InstanceReport;

use crate::Options;

pub fn solve(_spec: &Spec, instance: &Instance, _options: &Options) -> InstanceReport {
    InstanceReport { name: instance.name.clone(), ..InstanceReport::default() }
}

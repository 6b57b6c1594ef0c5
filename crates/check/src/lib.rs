//! Explores bounded paths, replays witnesses and gives verdicts.

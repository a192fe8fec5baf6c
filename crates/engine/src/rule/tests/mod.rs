mod compressors;
mod evaluator;
mod random_rules;

mod compressors;
mod descriptors;
mod evaluator;
mod random_rules;

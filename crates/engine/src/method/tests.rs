use super::{Choices, Rule, Situation, built_in, suggested_for};
use crate::iteration::Step;
use crate::rule::Compression;
use crate::testing::Instance;

/// Stored paths hold no names, so these orders never change. `_` is a place that no variable has:
/// old scratch, SAGA's memory, or the rule's numbers.
const STORED: [(&str, &str); 22] = [
    ("d-sgd diffusion-cta diffusion-atc centralized-sgd near-dgd local-dsgd gossip-pga", "x"),
    ("d-vss-sgt d-sgt atc-tracking aug-dgm push-pull atc-push-pull", "x y g"),
    ("extra exact-diffusion", "x dual"),
    ("nids", "x dual shrinkage"),
    ("sgp", "x _ u w"),
    ("push-diging", "x y g u w"),
    ("gt-saga", "x y g _ _"),
    ("gt-svrg", "x y g anchor full"),
    ("choco-sgd", "x public mixed"),
    ("d-sgd-momentum qg-dsgdm decentlam", "x m"),
    ("momentum-tracking", "x u c"),
    ("acc-dngd", "x s v y g _"),
    ("opapc", "x f y _"),
    ("k-gt", "x c"),
    ("scaffnew", "x h"),
    ("gt-hsgd", "x y v"),
    ("gt-sarah", "x y v old"),
    ("dlm", "x s p"),
    ("lead", "x h w dual"),
    ("beer", "x v g h hw s sw"),
    ("dadam", "x m v u"),
    ("push-saga", "x y g u w _ _"),
];

#[test]
fn every_built_in_method_keeps_the_order_of_its_stored_paths() {
    let problem = "kind = 'ridge', rows = 20, dimension = 2, l2 = 1";
    let instance = Instance::new(1, "kind = 'ring', agents = 4", problem);
    for definition in built_in() {
        let name = &definition.name;
        let choices = Choices {
            parameters: vec![1.0; definition.script.parameters.len()],
            compression: definition.compresses().then_some(Compression::TopK(1)),
            ..Choices::default()
        };
        let step = Step::Constant(0.1);
        let rule = Rule::new(definition.clone(), choices, &step, instance.constants()).unwrap();
        let name_of = |place: &Option<usize>| {
            let named = rule.program.names.iter().find(|(_, register)| Some(*register) == *place);
            named.map_or("_", |(name, _)| name.as_str())
        };
        let found = rule.places.iter().map(name_of).collect::<Vec<_>>().join(" ");
        let pinned = STORED.iter().find(|(kinds, _)| kinds.split(' ').any(|kind| kind == name));
        assert_eq!(pinned.map(|&(_, order)| order), Some(found.as_str()), "{name}");
    }
}

#[test]
fn one_method_is_the_default_and_every_refusal_has_one_to_suggest() {
    assert_eq!(built_in().iter().filter(|method| method.notes.is_default).count(), 1);
    assert_eq!(suggested_for(Situation::ExactGradients), "`d-sgt`");
    assert_eq!(suggested_for(Situation::ManyRows), "`gt-svrg`");
    assert_eq!(suggested_for(Situation::UnequalSteps), "`d-sgt`, `aug-dgm` or `nids`");
}

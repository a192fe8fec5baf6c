//! `install-check`: every way of installing gives a program that needs nothing from the checkout.

mod trial;
mod with_cargo;
mod with_pip;

pub fn run() -> anyhow::Result<()> {
    with_pip::run()?;
    with_cargo::run()
}

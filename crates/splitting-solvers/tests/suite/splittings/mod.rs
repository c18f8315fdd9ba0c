mod choices;
mod formulas;
mod refusals;
mod specimen;
mod theorems;

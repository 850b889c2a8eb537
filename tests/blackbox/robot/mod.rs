//! Black-box tests: the weeding results, scenario files and `workspace`.

mod outdoor;
mod results;
mod rows;
mod scenario;
mod workspace;

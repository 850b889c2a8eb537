//! The fields that have been found, while holes, obstacles and guidance lines are handed to them.

use std::{collections::HashMap, rc::Rc, slice};

use geo::Coord;

use super::{
    ground::{self, Ground, Index, Side},
    nesting,
};
use crate::{
    Field, FieldError, Guidance, Part, Ring,
    file_notice::{Parsed, Warning},
    read::{account::Account, degrees::positions, draft::Draft, entry, labels::Alias, limits::Budget},
    repair::{Effort, repair},
    tidy_name,
};

/// Robots on a field's margin come this near to what stands outside it.
const BESIDE_M: f64 = 5.0;

pub struct Farm<'a> {
    pub plots: Vec<Plot>,
    pub budget: &'a Budget,
    index: Index,
    groups: HashMap<Rc<str>, Vec<usize>>,
}

pub struct Plot {
    pub name: String,
    pub ground: Ground,
    pub obstacles: Vec<Ring>,
    pub guidance: Vec<Guidance>,
    outline: Draft,
    /// Of each part, made when the first hole needs them.
    parts: Option<(Vec<Ground>, Index)>,
}

impl<'a> Farm<'a> {
    pub fn new(outlines: Vec<(Draft, Ground)>, budget: &'a Budget) -> Self {
        let count = outlines.len();
        let mut groups = HashMap::<_, Vec<usize>>::new();
        let plot = |(number, (outline, ground)): (usize, (Draft, Ground))| {
            if let Some(group) = &outline.group {
                groups.entry(group.clone()).or_default().push(number);
            }
            let name = name(&outline, (count > 1).then_some(number + 1));
            Plot { name, ground, obstacles: Vec::new(), guidance: Vec::new(), outline, parts: None }
        };
        let plots: Vec<Plot> = outlines.into_iter().enumerate().map(plot).collect();
        Farm { index: Index::new(plots.iter().map(|plot| &plot.ground)), plots, budget, groups }
    }

    /// The fields under which the format files `draft`.
    pub fn owners(&self, draft: &Draft) -> &[usize] {
        draft.group.as_ref().and_then(|group| self.groups.get(group)).map_or(&[], Vec::as_slice)
    }

    /// The fields within `within_m` of a line or a lone point, each with its distance.
    pub fn near(&self, line: &[Coord], within_m: f64) -> Parsed<Vec<(usize, f64)>> {
        let mut near = Vec::new();
        for number in self.index.near(ground::bounds(line, within_m), self.budget)? {
            let distance_m = self.plots[number].ground.distance_m(line, within_m, self.budget)?;
            near.extend(distance_m.map(|distance_m| (number, distance_m)));
        }
        Ok(near)
    }

    /// As [`Farm::touched_by`]. But what is filed under one record of some ground stays out of other records of it.
    pub fn homes_of(&self, draft: &Draft) -> Parsed<Vec<usize>> {
        let touched = self.touched_by(draft)?;
        let is_own = |number: &usize| draft.group.is_some() && self.plots[*number].outline.group == draft.group;
        let Some(own) = touched.iter().copied().find(is_own) else { return Ok(touched) };
        let mut homes = Vec::new();
        for number in touched {
            let [a, b] = [own, number].map(|number| &self.plots[number].ground);
            let (larger, smaller) = if a.size_m2 > b.size_m2 { (a, b) } else { (b, a) };
            if number == own || larger.share_of(smaller, &[Side::Inside], self.budget)? < 0.5 {
                homes.push(number);
            }
        }
        Ok(homes)
    }

    /// The fields that `draft` lies in or beside, or covers.
    pub fn touched_by(&self, draft: &Draft) -> Parsed<Vec<usize>> {
        let mut touched = Vec::new();
        for line in draft.lines.iter().map(Vec::as_slice).chain(draft.points.iter().map(slice::from_ref)) {
            touched.extend(self.near(line, BESIDE_M + draft.width_m / 2.0)?.into_iter().map(|(number, _)| number));
        }
        for rings in &draft.polygons {
            let closed = [&rings[0], &rings[0][..1]].concat();
            touched.extend(self.near(&closed, BESIDE_M)?.into_iter().map(|(number, _)| number));
            let area = Ground::new(&[vec![closed]]);
            for number in self.index.near(area.bounds, self.budget)? {
                let field = &self.plots[number].ground;
                if field.size_m2 <= area.size_m2 && area.share_of(field, &[Side::Inside], self.budget)? > 0.0 {
                    touched.push(number);
                }
            }
        }
        touched.sort_unstable();
        touched.dedup();
        Ok(touched)
    }

    /// Cuts the rings of `hole` out of the fields that they lie in. What is left of it is an obstacle.
    pub fn add_hole(&mut self, mut hole: Draft) -> Parsed<Option<Draft>> {
        let mut rest = Draft { points: std::mem::take(&mut hole.points), ..hole.blank() };
        let (rings, lines): (Vec<_>, Vec<_>) = hole.lines.drain(..).partition(|line| line.len() >= 3);
        rest.lines = lines;
        for ring in hole.polygons.drain(..).flat_map(|rings| rings.into_iter().next()).chain(rings) {
            let inner = Ground::new(&[vec![ring.clone()]]);
            let mut homes = self.owners(&rest).to_vec();
            if homes.len() != 1 {
                homes = self.fields_around(&inner)?;
            }
            for &home in &homes {
                self.budget.spend_steps(20 * ring.len())?;
                self.plots[home].add_hole(&inner, ring.clone(), self.budget)?;
            }
            rest.polygons.extend(homes.is_empty().then(|| vec![ring]));
        }
        Ok((!rest.is_empty()).then_some(rest))
    }

    fn fields_around(&self, inner: &Ground) -> Parsed<Vec<usize>> {
        let mut around = Vec::new();
        for number in self.index.near(inner.bounds, self.budget)? {
            if self.plots[number].ground.share_of(inner, &[Side::Inside], self.budget)? >= 0.5 {
                around.push(number);
            }
        }
        Ok(around)
    }

    /// One field that cannot be used does not cost the others.
    pub fn into_fields(self, account: &mut Account) -> Parsed<Vec<(Field, Alias)>> {
        let mut fields = Vec::new();
        for Plot { name, obstacles, guidance, outline, .. } in self.plots {
            let part = |rings: &Vec<Vec<Coord>>| Part {
                outline: positions(&rings[0]),
                holes: rings[1..].iter().map(|ring| positions(ring)).collect(),
            };
            let parts = outline.polygons.iter().map(part).collect();
            let field = Field { name: name.clone(), parts, obstacles: Vec::new(), guidance };
            match finish(field, obstacles, self.budget, account)? {
                Ok(field) => fields.push((field, outline.labels.alias)),
                Err(cause) => {
                    account.warn(Warning::FieldLeftOut.notice(cause.notice().text).at(format!("{name} was left out")));
                    account.refuse_unless_read(cause.notice().at(&*outline.labels.file));
                    account.ignore(outline, &cause.to_string());
                }
            }
        }
        Ok(fields)
    }
}

impl Plot {
    /// One that lies in no part goes to the first, for the repair to report.
    fn add_hole(&mut self, inner: &Ground, ring: Vec<Coord>, budget: &Budget) -> Parsed<()> {
        let polygons = &mut self.outline.polygons;
        let mut part = None;
        if polygons.len() > 1 {
            let (grounds, index) = self.parts.get_or_insert_with(|| {
                let grounds: Vec<Ground> = polygons.iter().map(|rings| Ground::new(slice::from_ref(rings))).collect();
                let index = Index::new(&grounds);
                (grounds, index)
            });
            part = nesting::smallest_around(inner, grounds, index, budget)?;
        }
        polygons[part.unwrap_or(0)].push(ring);
        Ok(())
    }
}

fn finish(
    mut field: Field,
    obstacles: Vec<Ring>,
    budget: &Budget,
    account: &mut Account,
) -> Parsed<Result<Field, FieldError>> {
    let effort = Effort::default();
    let finished = repair(&mut field, &effort).and_then(|warning| {
        warning.into_iter().for_each(|warning| account.warn(warning.at(field.name.as_str())));
        if !obstacles.is_empty() {
            field.obstacles.extend(obstacles);
            field.check_limits()?;
            field.check_tangles(&effort)?;
        }
        Ok(field)
    });
    budget.spend_steps(effort.get()).map(|()| finished)
}

fn name(outline: &Draft, number: Option<usize>) -> String {
    let filled = |name: &str| Some(tidy_name(name)).filter(|name| !name.is_empty());
    let stem = filled(entry::stem_of(&outline.labels.file)).unwrap_or("Field".to_owned());
    let own = outline.labels.name.as_deref().and_then(filled);
    own.unwrap_or_else(|| number.map_or(stem.clone(), |number| tidy_name(&format!("{stem} {number}"))))
}

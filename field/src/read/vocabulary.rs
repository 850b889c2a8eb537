//! The words by which programs and people say what a feature is. Each list is split by spaces.

use super::{role::Role, text};

pub const OBSTACLE: &str = "obstacle obstacles exclusion exclusions exclude excluded keepout keepouts nogo hindernis \
    hindernisse sperrfläche obstakel obstakels obstáculo obstáculos obstaculo ostacolo ostacoli";
/// Trimble's files of hazards.
const OBSTACLE_FILES: &str = "areafeature linefeature pointfeature";
const HOLE: &str = "hole holes inner interior innerboundary interiorboundary innerring";
const OUTLINE: &str = "field outer exterior outerboundary exteriorboundary outerring operation";
const GUIDANCE: &str = "ab abline ablines guidance swath swaths leitspur leitspuren croprow";
const CURVE: &str = "curve abcurve curveline curvelines";
/// Words that may stand beside one of the above without changing it.
const FILLERS: &str = "zone zones area areas nr";
const OWN_KINDS: &str = "workable covered left strip cut weedleft depot robot";
const NO_GROUND: &str = "headland metadata dock dockingstation dockpoints searchwire navigation tramline coverage";

const RIM: &str = "field edge corner boundary border outline perimeter gate feld rand ecke grenze hoek grens coin";
const THING: &str = "tree trees pylon pylons pole poles mast tower turbine rock rocks boulder well manhole hydrant \
    baum bäume strommast brunnen schacht findling boom paal arbre poteau pylône puits";
const AREA: &str = "pond ponds lake pool water wetland bog wood woods copse building barn shed hazard teich weiher \
    tümpel gehölz vijver poel mare étang";
const BARRIER: &str = "fence fences hedge wall ditch stream post stone zaun hecke graben stein hek sloot haie fossé";
const ASIDE: &str = "base basestation benchmark check checkpoint control reference sample dock headland basis";

/// Ground that is to be sprayed or weeded, and the properties that say with how much.
const TREATED: &str = "weed weeds patch patches thistle thistles spray spotspray rx prescription unkraut unkrautnest \
    distelnest applikationskarte onkruid taakkaart adventices";
pub const RATE_KEYS: &str = "rate tgtrate tgtratel tgtratek targetrate apprate applrate rxrate dose dosis aufwandmenge";
const HOLDING: &str = "holding estate extent dataset betrieb bedrijf exploitation";

/// What a word suggests. It never decides alone, since a field may well be called Pond.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Hint {
    /// A part of a field's edge.
    Rim,
    /// Something to keep off that is drawn as a point.
    Thing,
    /// Something to keep out of that is drawn as a ring.
    Area,
    /// Something to keep off that often is the field's edge.
    Barrier,
    /// It serves the survey or the machines, and is not in the way.
    Aside,
}

impl Hint {
    pub fn is_in_the_way(self) -> bool {
        matches!(self, Hint::Thing | Hint::Area | Hint::Barrier)
    }
}

pub fn has(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

pub fn role_of_tag(key: &str, value: &str) -> Option<Role> {
    let words = text::words(value);
    let whole = without_fillers(value);
    match key {
        "kind" if has(OWN_KINDS, &whole) => Some(Role::Ignored("weedpack drew it, in a plan or an export")),
        // AgOpenWeb numbers its sorts of track as AgOpenGPS does.
        "tracktype" if whole.is_empty() => Some(if value == "2" { Role::Guidance } else { Role::Curve }),
        "role" if whole == "track" => Some(Role::Guidance),
        _ if mentions(&words, OBSTACLE) => Some(Role::Obstacle),
        _ if has(NO_GROUND, &whole) => Some(Role::Ignored("its properties say that it is no field and no obstacle")),
        _ if has(HOLE, &whole) => Some(Role::Hole),
        _ if has(OUTLINE, &whole) => Some(Role::Outline),
        _ => role_of_name(value),
    }
}

pub fn role_of_name(name: &str) -> Option<Role> {
    let words = text::words(name);
    let whole = without_fillers(name);
    let starts = |list| (1..=words.len().min(3)).any(|count| has(list, &words[..count].concat()));
    // "AB" alone may be anyone's initials.
    let is_guidance = starts(GUIDANCE) || mentions(&words, "abline ablines guidance") || name.starts_with("A+");
    match () {
        () if has(OBSTACLE, &whole) => Some(Role::Obstacle),
        () if starts(CURVE) => Some(Role::Curve),
        () if is_guidance || whole.starts_with("abline") || whole.starts_with("guidance") => Some(Role::Guidance),
        () => None,
    }
}

/// A file is often named after all that it holds, as in `field-with-obstacles`, so only the plainest names count.
pub fn role_of_container(name: &str) -> Option<Role> {
    let whole = without_fillers(name);
    match () {
        () if has(OBSTACLE, &whole) || has(OBSTACLE_FILES, &text::squash(name)) => Some(Role::Obstacle),
        () if has(GUIDANCE, &whole) || whole.starts_with("abline") || whole.starts_with("guidance") => {
            Some(Role::Guidance)
        }
        () => None,
    }
}

pub fn hint(text: &str) -> Option<Hint> {
    let words = text::words(text);
    let lists = [
        (OBSTACLE, Hint::Area),
        (THING, Hint::Thing),
        (ASIDE, Hint::Aside),
        (AREA, Hint::Area),
        (BARRIER, Hint::Barrier),
        (RIM, Hint::Rim),
    ];
    let found = lists.into_iter().find(|(list, _)| mentions(&words, list)).map(|(_, hint)| hint);
    // "Pond field" and "Well field, corner 2" name a place, and not what is there.
    let names_a_field = words.windows(2).any(|pair| pair[1] == "field" && !has("the in of", &pair[0]));
    if names_a_field && !mentions(&words, OBSTACLE) { Some(Hint::Rim) } else { found }
}

pub fn hint_of_container(name: &str) -> Option<Hint> {
    let words = text::words(name);
    if words.len() == 1 { hint(name) } else { mentions(&words, OBSTACLE).then_some(Hint::Area) }
}

pub fn speaks_of_treatment(text: &str) -> bool {
    mentions(&text::words(text), TREATED)
}

pub fn speaks_of_holding(text: &str) -> bool {
    mentions(&text::words(text), HOLDING)
}

/// As one word, or as two, such as "no go".
fn mentions(words: &[String], list: &str) -> bool {
    words.iter().any(|word| has(list, word)) || words.windows(2).any(|pair| has(list, &pair.concat()))
}

fn without_fillers(text: &str) -> String {
    text::words(text).into_iter().filter(|word| !has(FILLERS, word)).collect()
}

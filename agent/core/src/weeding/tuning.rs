//! Every number that tunes `servo` and the stepping, by the file that uses it. Each says where it comes from:
//!
//! - **Derived**: it follows from mathematics or from another value, and is not to be tuned.
//! - **Measured**: it was taken from a real robot or real plants.
//! - **Tuned**: it was chosen by judgement, or by trying values in the simulator.
//! - **Tuned to `key`**: it is at or near that constant of the simulated world. Results in that world do not show that
//!   it suits a real field.
//!
//! A name that ends in `_SD` is a standard deviation, and one in `_SDS` a number of them. One that starts with `FIRST_`
//! is a guess, which what the robot learns soon replaces. What users can set is in `settings.rs`.

/// What is assumed of plants, and never learnt.
pub mod priors {
    /// Measured: the detector's error on photographs is 0.06. How far from its heart a plant is seen on x and on y, per
    /// metre of its size.
    pub const HEART_SD_PER_SIZE: f64 = 0.06;
    /// Tuned. A root is sought this far from below its heart. A normal distribution has 99% within that.
    pub const ROOT_EXTENT_SDS: f64 = 3.1;
    /// Tuned. A root that is less well known than each of these is laid on more points.
    pub const FINER_ROOT_ABOVE_SD_M: [f64; 2] = [0.006, 0.017];
    /// Tuned to `shape_sd`, 0.15. The share of a plant's height that the eyes may have wrong.
    pub const HEIGHT_DOUBT: f64 = 0.15;
    /// Tuned. A larger weed takes more from the crop, so above this bulk its worth grows,
    pub const WORTH_GROWS_ABOVE_M: f64 = 0.043;
    /// Tuned. with this power of it.
    pub const WORTH_POWER: i32 = 4;
    /// Tuned. At this size a plant is at first half as likely to be a decoy as a tiny one.
    pub const DECOY_SIZE_M: f64 = 0.07;
    /// Tuned to `lying_shift_m`, 0.03. A cut weed comes to lie within this distance of where its heart was.
    pub const FALLS_FROM_HEART_M: f64 = 0.045;
    /// Tuned. It comes to lie within this distance of the cut.
    pub const FALLS_FROM_CUT_M: f64 = 0.08;
    /// Tuned to `lying_size_m`, 0.04. A smaller plant is too low to tell lying from standing.
    pub const MIN_LYING_SIZE_M: f64 = 0.024;
    /// Tuned to `lying_height_m`, 0.005. A plant that lies flat is lower than this.
    pub const MAX_LYING_HEIGHT_M: f64 = 0.012;
    /// Tuned to `young_height_share`, from 0.3. It is also lower than this share of its size.
    pub const MAX_LYING_HEIGHT_SHARE: f64 = 0.2;
    /// Tuned to `crop_height_m`, 0.05 to 0.15. Until crop has been seen, it is taken to be this large.
    pub const UNKNOWN_CROP_BULK_M: f64 = 0.06;
    /// Tuned to the same. Until then, the bit must be this high to pass over it.
    pub const UNKNOWN_CROP_TOP_M: f64 = 0.14;
}

/// For both controllers, and the steps between stances.
pub mod stance {
    /// Tuned. A weed that is left this near to one that an earlier stance left is the same weed.
    pub const SAME_WEED_M: f64 = 0.03;
    /// Tuned. So many left weeds are remembered for that.
    pub const LEFT_REMEMBERED: usize = 64;
    /// Tuned to `tread_radius_m` and `wander_sd_m`. Feet keep off a zone this wide along each row.
    pub const NO_GO_WIDTH_M: f64 = 0.3;
    /// Tuned. It takes at most this share of the row spacing, so that the feet have somewhere to land.
    pub const NO_GO_SHARE: f64 = 0.8;
    /// Tuned. The body follows the rows this far off its path. The rest of its claim's slack is for steps and fix.
    pub const MAX_STEER_M: f64 = 0.04;
    /// Tuned to `end_sd_m`, 0.01. Reach that is kept for steps that end to one side.
    pub const STEP_ROOM_M: f64 = 0.01;
    /// Tuned to `end_sd_m`, whose mean error is 0.008. By how much a step misses its length.
    pub const FIRST_STEP_ERROR_M: f64 = 0.008;
    /// Tuned. No step's error counts for more, so that one interrupted step does not shorten many after it.
    pub const MAX_STEP_ERROR_M: f64 = 0.04;
    /// Tuned. Each stance is asked for at least this far beyond the one before, so that every stretch ends.
    pub const MIN_PROGRESS_M: f64 = 0.01;
    /// Tuned. On flat soil a cut is commanded at least this far below the ground, and a hover this far above it.
    pub const MIN_OFF_GROUND_M: f64 = 0.009;
    /// Tuned. However wrong a measured height is, the bit goes no deeper below the feet than this and its depth.
    pub const MAX_DIP_M: f64 = 0.05;
    /// Tuned. A weed that is seen this far outside the weeded band may have its root inside.
    pub const BAND_ALLOWANCE_M: f64 = 0.012;
    /// Tuned. The camera shows nothing further from the body, so the rest of the crop map is left out.
    pub const KNOWN_CROP_RANGE_M: f64 = 2.0;
    /// Tuned. Two passes place one plant this far apart at most, each by its own fix.
    pub const SAME_CROP_M: f64 = 0.05;
    /// Tuned. The same for a decoy, which is small and does not grow.
    pub const SAME_DECOY_M: f64 = 0.04;
    /// Tuned. After a longer step nothing is in view that was, so the plants are forgotten.
    pub const MAX_REMEMBERED_STEP_M: f64 = 0.6;
    /// Tuned. Keeps rounding from putting an aim on the wrong side of an edge.
    pub const INSET_M: f64 = 0.0005;
    /// Tuned. A learnt mean counts its first guess as so many values.
    pub const GUESS_WEIGHT: f64 = 4.0;
    /// Tuned. It follows about so many of the latest values.
    pub const MEAN_OVER_VALUES: f64 = 50.0;
}

pub mod camera {
    /// Tuned to `look_s`, 0.1. How long a look takes.
    pub const FIRST_LOOK_S: f64 = 0.1;
    /// Tuned. No two looks begin nearer together.
    pub const MIN_LOOK_S: f64 = 0.05;
    /// Tuned. The soil's shape is asked for whenever the tip has gone so far.
    pub const SOIL_EVERY_M: f64 = 0.17;
    /// Tuned to `soil_grid_m`, 0.02. It is asked for at this spacing.
    pub const SOIL_SPACING_M: f64 = 0.02;
    /// Tuned. The camera's speed at an exposure is taken over this time.
    pub const SPEED_OVER_S: f64 = 0.015;
    /// Derived. Learning the frames' age needs poses this old: `MAX_FRAME_AGE_S` and `SPEED_OVER_S`, rounded up.
    pub const POSE_HISTORY_S: f64 = 0.1;
}

// The survey.

pub mod density {
    /// Tuned. The weeds of about so much of the strip count.
    pub const MEMORY_M: f64 = 3.0;
    /// Tuned. A field is first taken to have so much clean strip.
    pub const FIRST_LENGTH_M: f64 = 0.5;
    /// Tuned. With more things to cut on a metre of the strip, it steps.
    pub const DENSE_PER_M: f64 = 28.0;
    /// Tuned. With fewer, most of a weed's time goes into getting to it, so more may go into making sure of it.
    pub const FEW_PER_M: f64 = 6.5;
    /// Tuned. It is then worth so many times as much,
    pub const FEW_WORTH: f64 = 1.6;
    /// Tuned. and a stance has it this much further inside its near edge.
    pub const FEW_MARGIN_M: f64 = 0.016;
    /// Tuned. With fewer still, it stops for each as soon as it can.
    pub const SPARSE_PER_M: f64 = 0.6;
    /// Tuned. The camera has then shown all that shares a stance with the first weed.
    pub const MIN_OVERRUN_M: f64 = 0.5;
    /// Tuned. The coordinator grants 9.5 m or more.
    pub const MAX_OVERRUN_M: f64 = 8.5;
}

pub mod pace {
    /// Tuned. Each place is to be in at least so many frames, which sets the speed for slow eyes.
    pub const MIN_LOOKS_ON_THE_WAY: f64 = 3.7;
    /// Tuned. More than so many would find no more.
    pub const MAX_LOOKS_ON_THE_WAY: f64 = 7.0;
    /// Tuned. Reading the pose and the position takes time between looks too.
    pub const LOOK_TIME_FACTOR: f64 = 1.1;
    /// Tuned. The carriages that are tried, as shares of the robot's highest.
    pub const CARRIAGE_SHARES: [f64; 3] = [0.0, 0.5, 1.0];
    /// Tuned. The view must be this much wider than the strip on each side, since no walk is straight.
    pub const BESIDE_STRIP_M: f64 = 0.05;
    /// Tuned. It must be that wide for this length.
    pub const MIN_SHOWN_LENGTH_M: f64 = 0.3;
    /// Tuned. That is measured at so many places ahead of the body,
    pub const VIEW_SAMPLES: u32 = 250;
    /// Tuned. which lie this far apart.
    pub const VIEW_STEP_M: f64 = 0.01;
}

pub mod shown {
    /// Tuned. Looks are counted for slices of this length.
    pub const SLICE_M: f64 = 0.05;
    /// Tuned. A slice gets a stance if fewer looks have shown its middle, or none has shown one of its edges.
    pub const MIN_LOOKS: u8 = 2;
    /// Tuned. After so many from edge to edge, it is not walked over again.
    pub const LOOKS_WANTED: u8 = 4;
    /// Tuned. A place counts as shown only so far inside the picture.
    pub const BORDER_M: f64 = 0.005;
    /// Tuned. Ground further from below the lens does not count as shown.
    pub const VIEW_RANGE_M: f64 = 0.7;
}

pub mod sightings {
    /// Tuned. Two looks of a walk place one plant this far apart at most.
    pub const GATE_M: f64 = 0.06;
    /// Tuned. After so many hits a crop plant is believed to exist. One is enough to stop for a weed.
    pub const CONFIRMING_HITS: u32 = 2;
    /// Tuned. A plant is another's stray sighting if that has so many times its hits,
    pub const STRAY_ONE_IN: u32 = 3;
    /// Tuned. and stands this near.
    pub const STRAY_M: f64 = 0.055;
    /// Tuned. Bounds the work for each look if the eyes run wild.
    pub const MAX_SIGHTINGS: usize = 400;
    /// Tuned. Crop is remembered over this length, to show the rows and their spacing.
    pub const KEPT_BEHIND_M: f64 = 1.2;
    /// Tuned. No stance would cut a weed that is within the crop margin and this much more of a crop plant.
    pub const BEYOND_MARGIN_M: f64 = 0.005;
    /// Tuned. Plants of one row are seen within this of each other, across it.
    pub const IN_LINE_M: f64 = 0.04;
    /// Tuned. With fewer gaps between them, the spacing is unknown.
    pub const MIN_GAPS: usize = 4;
    /// Tuned. A crop plant is due within this share of the spacing.
    pub const SPACING_TOLERANCE: f64 = 0.2;
}

pub mod survey {
    /// Tuned. What is further from the body is no plant in view.
    pub const RANGE_M: f64 = 2.5;
    /// Tuned. A weed that is seen this far outside the stretch may be inside.
    pub const BESIDE_STRETCH_M: f64 = 0.015;
    /// Tuned. The same for its band.
    pub const BESIDE_BAND_M: f64 = 0.03;
    /// Tuned. A stance is to have a weed this far inside its near edge, beside the doubt about its root.
    pub const NEAR_MARGIN_M: f64 = 0.011;
    /// Tuned. The same for its far edge. A weed beyond that takes a further stance.
    pub const FAR_MARGIN_M: f64 = 0.016;
    /// Tuned. Of the room that is left, so much lies beyond its weeds. The tip starts over the far edge.
    pub const ROOM_AHEAD_SHARE: f64 = 0.3;
    /// Tuned. A stance lies up to this far towards its weeds. The rest of the claim's slack is for errors.
    pub const MAX_ASIDE_M: f64 = 0.07;
    /// Tuned. That needs rows and strips of this width.
    pub const MIN_WIDTH_TO_STAND_ASIDE_M: f64 = 0.7;
    /// Tuned. A stance also serves any other weed that is this far inside its far edge.
    pub const SURELY_REACHED_M: f64 = 0.01;
    /// Tuned. Two places of a weed, by a walk or a stance, lie this near.
    pub const SAME_TARGET_M: f64 = 0.05;
    /// Tuned. The same for a crop plant, whose height a walk does not see.
    pub const SAME_MAPPED_M: f64 = 0.07;
    /// Tuned. Ground is finished only up to this far before a weed that waits.
    pub const BEFORE_TARGET_M: f64 = 0.03;
    /// Derived. The coordinator credits at most 0.6 m for one report.
    pub const PIECE_M: f64 = 0.55;
    /// Tuned. Such a piece is reported from this far behind it, about where a stance would be.
    pub const PIECE_AHEAD_M: f64 = 0.6;
    /// Tuned. The camera keeps this far from the middle of a strip of full width, towards a row.
    pub const TOWARDS_ROW_M: f64 = 0.03;
    /// Tuned. For that, the feet go at most this far off their path. The rest of the claim's slack is for errors.
    pub const MAX_SURVEY_STEER_M: f64 = 0.06;
}

// The scene.

pub mod habits {
    /// How one estimate is learnt.
    pub struct Learning {
        /// The doubt about its starting value, and the least that remains, so that it keeps up with change.
        pub first_sd: f64,
        pub final_sd: f64,
        /// It stays within this of where it started.
        pub max: f64,
    }

    /// Tuned. For the logarithm of how far weeds lean.
    pub const SPREAD: Learning = Learning { first_sd: 0.3, final_sd: 0.05, max: 1.5 };
    /// Derived, since the common lean counts in deviations of its setting. The others are tuned.
    pub const COMMON: Learning = Learning { first_sd: 1.0, final_sd: 0.1, max: 8.0 };
    /// Tuned. For the logarithm of the odds of a decoy.
    pub const DECOYS: Learning = Learning { first_sd: 1.0, final_sd: 0.15, max: 4.0 };
    /// Tuned. Those are learnt apart for the sizes between these.
    pub const SIZE_CLASS_BOUNDS_M: [f64; 2] = [0.025, 0.05];
}

pub mod plants {
    use std::ops::Range;

    /// Tuned. What is further from the body is no plant in view.
    pub const MAX_RANGE_M: f64 = 5.0;
    /// Tuned. What is further from the feet's plane is no stem in the ground.
    pub const MAX_STEM_Z_M: f64 = 0.15;
    /// Tuned. Bounds the work for each look if the eyes run wild.
    pub const MAX_TRACKS: usize = 600;
    /// Tuned. A detection may be of a known plant within so many deviations, and what a detector's stem wanders.
    pub const GATE_SDS: f64 = 3.5;
    /// Tuned. That wander is at least this.
    pub const GATE_M: f64 = 0.01;
    /// Tuned. For a large plant it is this share of its size.
    pub const GATE_PER_SIZE: f64 = 0.15;
    /// Tuned. The cost, in squared deviations, of pairing a detection with a track that seems removed.
    pub const REMOVED_COST: f64 = 12.0;
    /// Tuned. For a track with one hit. It falls with the number of hits.
    pub const SINGLE_HIT_COST: f64 = 4.0;
    /// Tuned. For crop against weed.
    pub const OTHER_KIND_COST: f64 = 6.0;
    /// Tuned. For each square of the relative mismatch in height and in size.
    pub const SHAPE_COST: f64 = 40.0;
    /// Tuned. Added to the length that a mismatch is relative to, since tiny plants are measured badly.
    pub const SHAPE_FLOOR_M: f64 = 0.01;
    /// Tuned. With more mismatch in height, a flat plant and an upright one are never paired.
    pub const FALLEN_HEIGHT_MISMATCH: f64 = 0.25;
    /// Tuned. A flat plant may be what is left of a weed that is so many times its size.
    pub const FALLEN_SIZE_RATIO: Range<f64> = 0.7..1.4;
    /// Tuned. A plant counts as missed only if it is so far inside the picture.
    pub const IN_VIEW_SDS: f64 = 2.0;
    /// Tuned to `hidden_radius_m`, 0.015. A plant this near the line of the bit may be hidden by it.
    pub const HIDDEN_BY_BIT_M: f64 = 0.018;
    /// Tuned. The share of the bit's radius that is counted on, since the tip's place is not exact.
    pub const SURELY_MILLED_SHARE: f64 = 0.92;
    /// Tuned. Weeds are remembered until they are this far behind the workspace.
    pub const WEEDS_KEPT_BEHIND_M: f64 = 0.08;
    /// Tuned. Crop is remembered for longer, because it shows the rows.
    pub const CROP_KEPT_BEHIND_M: f64 = 0.35;
}

pub mod track {
    /// Tuned. A plant is crop if one look in so many says so.
    pub const CROP_VOTE_ONE_IN: u32 = 4;
    /// Tuned. A weed stands among the crop's leaves if one look in so many says so.
    pub const SHELTERED_VOTE_ONE_IN: u32 = 3;
    /// Tuned. After so many hits a plant is believed to exist.
    pub const CONFIRMING_HITS: u32 = 2;
    /// Tuned. After so many its place is trusted without a close look.
    pub const WELL_SEEN_HITS: u32 = 3;
    /// Tuned. After so many misses in a row it is in doubt again.
    pub const MISSING_AFTER_MISSES: u32 = 2;
    /// Tuned. No number of looks makes a place surer than this, so newer looks always count.
    pub const MIN_SD_M: f64 = 0.001;
    /// Tuned. What a step adds to the doubt about a place.
    pub const STEP_SD_M: f64 = 0.005;
    /// Tuned. A plant's shape is the mean of about so many looks.
    pub const SHAPE_OVER_LOOKS: u32 = 8;
    /// Tuned. A weed is forgotten once it would be missed so often with less than this probability.
    pub const FORGET_WEED: f64 = 0.01;
    /// Tuned. The same for crop.
    pub const FORGET_CROP: f64 = 1e-5;
    /// Tuned. A plant's own record of hits counts beside so many looks at the eyes' usual rate.
    pub const USUAL_RATE_LOOKS: f64 = 3.0;
    /// Tuned. That rate is at least this, so that every miss counts for something.
    pub const MIN_OWN_HIT_RATE: f64 = 0.3;
    /// Tuned. It is at most this, so that no one miss counts for too much.
    pub const MAX_OWN_HIT_RATE: f64 = 0.85;
    /// Derived. Below this probability of standing, a weed is likelier removed than not.
    pub const REMOVED_BELOW: f64 = 0.5;
    /// Tuned. Below this one it needs no further look.
    pub const SURELY_REMOVED_BELOW: f64 = 0.002;
    /// Tuned. The probability that a flat plant of its size turns up beside a weed that still stands.
    pub const FALLEN_BESIDE_LIKELIHOOD: f64 = 0.05;
    /// Tuned. The bit is then taken to have struck at least this share of what was unresolved.
    pub const FALLEN_BESIDE_STRUCK_SHARE: f64 = 0.1;
    /// Tuned. The odds that a plant without a shape outlasts a cut on its stem.
    pub const STEM_OUTLASTS_ODDS: f64 = 0.11;
    /// Tuned. What is so likely to be no weed goes on record as none, and later passes leave it alone.
    pub const SURE_DECOY: f64 = 0.7;
    /// Tuned. Nothing larger does.
    pub const MAX_DECOY_SIZE_M: f64 = 0.06;
    /// Tuned. The root's belief is laid anew when the heart's place has moved this far.
    pub const REDRAW_ROOT_M: f64 = 0.0015;
}

pub mod detector_stats {
    /// Tuned to `noise_sd` and `unsettled_factor`, 0.018. A detection's error on the move, as a share of its range.
    pub const FIRST_MOVING_SCATTER: f64 = 0.02;
    /// Tuned. The same from a settled body.
    pub const FIRST_SETTLED_SCATTER: f64 = 0.01;
    /// Tuned. No eyes are believed to be better.
    pub const MIN_SCATTER: f64 = 0.003;
    /// Tuned. Nor worse.
    pub const MAX_SCATTER: f64 = 0.04;
    /// Tuned. The share of the weeds in view that a look finds.
    pub const FIRST_HIT_RATE: f64 = 0.8;
    /// Tuned. Scatter and hit rate follow about so many detections.
    pub const STATS_OVER_DETECTIONS: u32 = 300;
    /// Tuned. If this share of untouched weeds stands upright, a flat one has fallen. It is also the first guess.
    pub const MIN_UPRIGHT_SHARE: f64 = 0.5;
    /// Tuned. Few weeds are taller than so many times the mean.
    pub const WEED_TOP_PER_MEAN: f64 = 1.3;
}

pub mod calibration {
    /// Tuned to `sink_max_m` and `sink_lever_m`, up to 0.017. The prior of the pitch that sinking feet add.
    pub const SINK_SD_RAD: f64 = 0.012;
    /// Tuned. The prior of the tool's mounting, on each axis.
    pub const MOUNTING_SD_M: f64 = 0.02;
    /// Tuned to `read_back_loss`, up to 0.07. The prior of the share of a move that the read-back pose misses.
    pub const GAIN_SD: f64 = 0.04;
    /// Tuned to `frame_age_s`, up to 0.04. The prior of how much older frames are than their stamps.
    pub const FRAME_AGE_SD_S: f64 = 0.03;
    /// Tuned. A larger estimate is a failure of the eyes, and is not corrected for.
    pub const MAX_SINK_RAD: f64 = 0.05;
    /// Tuned. Likewise.
    pub const MAX_MOUNTING_M: f64 = 0.05;
    /// Tuned. Likewise.
    pub const MAX_GAIN: f64 = 0.15;
    /// Tuned. Likewise.
    pub const MAX_FRAME_AGE_S: f64 = 0.08;
    /// Tuned. The share of what is known that lasts from one stance to the next.
    pub const KEPT_SHARE: f64 = 0.99;
    /// Tuned. A tool that is mounted within this of its place does not move the commanded height of the ground.
    pub const MOUNTING_TOLERANCE_M: f64 = 0.005;
    /// Tuned. Only what is off by so many deviations more moves it.
    pub const MOUNTING_PROOF_SDS: f64 = 5.0;
}

pub mod rows {
    /// Tuned. A crop plant is seen within this distance of its row.
    pub const BESIDE_ROW_M: f64 = 0.048;
    /// Tuned. It is seen within this distance of its place along the row.
    pub const ALONG_ROW_M: f64 = 0.06;
    /// Tuned. How far from a row that has been seen its crop is looked for.
    pub const ROW_DOUBT_M: f64 = BESIDE_ROW_M / 2.0;
    /// Tuned to `rows.offset_m` and `wander_sd_m`.
    /// Until crop is seen, the rows may be this far from where the job says.
    pub const UNKNOWN_OFFSET_M: f64 = 0.12;
    /// Tuned. Until the spacing is known, no crop plant is due nearer than this to another.
    pub const MIN_GAP_M: f64 = ALONG_ROW_M / 2.0;
    /// Tuned. No crop plant stands within this share of the spacing from another.
    pub const TAKEN_SPACING_SHARE: f64 = 0.6;
    /// Tuned. The spacing is the median of up to so many gaps.
    pub const GAPS_REMEMBERED: usize = 41;
    /// Tuned. With fewer it is unknown.
    pub const MIN_GAPS: usize = 5;
    /// Tuned. A walk must have shown so many crop plants to say where the rows are.
    pub const MIN_PLANTS_ON_A_WALK: usize = 3;
    /// Tuned. With no more of the crop on the rows than this share, there are no rows.
    pub const MIN_ON_ROW_SHARE: f64 = 0.6;
    /// Tuned. No crop plant is smaller than this share of the usual one.
    pub const MIN_BULK_SHARE: f64 = 0.5;
    /// Tuned to `crop_height_spread`, 0.3. Few are smaller than this share.
    pub const FULL_GROWN_SHARE: f64 = 0.7;
    /// Tuned to the same. Few are taller than so many times the mean.
    pub const CROP_TOP_PER_MEAN: f64 = 1.25;
}

pub mod crop_map {
    /// Tuned. Rows lie on the strips' edges, so plants this far outside are mapped too.
    /// The coordinator keeps each once.
    pub const MAPPED_BESIDE_STRETCH_M: f64 = 0.06;
    /// Tuned. Two tracks this near each other are one crop plant.
    pub const ONE_PLANT_M: f64 = 0.035;
}

pub mod soil {
    /// Tuned. The side of a cell of the height map.
    pub const CELL_M: f64 = 0.025;
    /// Tuned. The map is 1.4 m square, which holds the workspace and what is seen around it.
    pub const CELLS_PER_SIDE: usize = 56;
    /// Tuned. A look with fewer points says nothing of the soil's shape.
    pub const MIN_POINTS: usize = 60;
    /// Tuned. What is further from the feet's plane is no point of soil.
    pub const MAX_POINT_Z_M: f32 = 0.1;
    /// Tuned. A point counts by its inverse square range, but as no nearer than this.
    pub const MIN_RANGE_M2: f32 = 0.01;
    /// Tuned. Old looks count for at most so many new ones, because the calibration that placed them has since
    /// improved.
    pub const MEMORY_LOOKS: f32 = 2.0;
    /// Tuned to lie between `soil_sd_m`, 0.002, and `soil.sd_m`, from 0.006. Soil whose heights differ less is flat.
    pub const ROUGH_SD_M: f64 = 0.004;
    /// Tuned. No rough soil lies further from the plane of the feet.
    pub const MAX_ROUGH_SOIL_Z_M: f64 = 0.08;
    /// Tuned. A height is the mean within so many cells.
    pub const CLOSE_CELLS: i32 = 1;
    /// Tuned. A slope, and a height under leaves, are taken from within so many.
    pub const WIDE_CELLS: i32 = 3;
    /// Tuned. Soil under leaves is taken to be higher by this share of the roughness.
    pub const UNSEEN_ROUGHNESS_SHARE: f64 = 0.5;
    /// Tuned. In the fit of a slope, a cell this far away counts half.
    pub const SLOPE_RADIUS_M: f64 = 2.0 * CELL_M;
    /// Tuned. The ridge of that fit: for the slope in x and in y, and for the height.
    pub const PLANE_RIDGE: [f64; 3] = [3e-4, 3e-4, 1e-6];
}

pub mod canopy {
    /// Tuned. The side of a cell. It is wider than the eyes' points lie apart, so that a look leaves none of them out.
    pub const CELL_M: f64 = 0.025;
    /// Tuned. The map begins here, under the body and to its right,
    pub const CORNER_M: (f64, f64) = (0.1, -0.75);
    /// Tuned. and has so many cells ahead and to the left, which holds the workspace of any tool that Spot can carry.
    pub const COLUMNS: [usize; 2] = [56, 60];
    /// Tuned. The bit's axis passes this far from a top that it does not clear: its radius, and the errors of both.
    pub const KEEP_OFF_M: f64 = 0.04;
    /// Tuned. The same for the middle of a cell that no look has shown.
    pub const UNSHOWN_KEEP_OFF_M: f64 = 0.025;
    /// Tuned. The tip clears a top by this much.
    pub const OVER_M: f64 = 0.025;
    /// Tuned. The tip is lifted over nothing higher, which is about all that the body's pitch allows.
    pub const MAX_TOP_Z_M: f64 = 0.25;
    /// Tuned. What no look has shown is taken to be no taller than the tip is high in the neutral posture.
    pub const MAX_UNSHOWN_TOP_Z_M: f64 = 0.2;
    /// Tuned. The tallest thing seen counts with this share of its height at the next stance.
    pub const TALLEST_KEPT_SHARE: f64 = 0.97;
    /// Tuned. A look says that a top is gone only if its place is this far inside the picture.
    pub const IN_VIEW_BORDER_M: f64 = 0.01;
    /// Tuned. What is this much taller than a weed is another plant, so the bit comes straight down beside it.
    pub const TALLER_M: f64 = 0.02;
}

pub mod unseen {
    /// Tuned. One look may overlook a plant, so ground needs so many.
    pub const LOOKS_NEEDED: usize = 2;
    /// Tuned. A weed that a walk has shown is sought for so many.
    pub const LOOKS_FOR_A_WEED: usize = 6;
    /// Tuned. They must show its place this far inside the picture.
    pub const SOUGHT_BORDER_M: f64 = 0.02;
    /// Tuned. A plant this near that place is it.
    pub const FOUND_M: f64 = 0.04;
    /// Tuned. After so many detours a point is given up.
    pub const MAX_DETOURS: u8 = 3;
    /// Tuned. The looks of so many stances count, since what they showed is remembered too.
    pub const STANCES_REMEMBERED: usize = 3;
    /// Tuned. The lines along the strip that must be seen, as shares of its half width.
    pub const LINES_ACROSS_STRIP: [f64; 5] = [-1.0, -0.5, 0.0, 0.5, 1.0];
    /// Tuned. The outer two lie this far outside it.
    pub const BEYOND_STRIP_M: f64 = 0.01;
    /// Tuned. The camera cannot show the whole workspace higher up than this.
    pub const MAX_WEED_TOP_M: f64 = 0.12;
    /// Tuned. Where the crop margin around an aim is checked: mostly ahead, where the camera sees least.
    pub const CIRCLE_DIRECTIONS: [(f64, f64); 6] =
        [(1.0, 0.0), (0.7, 0.7), (0.7, -0.7), (0.0, 1.0), (0.0, -1.0), (-1.0, 0.0)];
    /// Tuned. A point this far to the side of a tip on the ground is about to come into view.
    pub const SOON_IN_VIEW_M: f64 = 0.2;
    /// Derived. That widens with height, by the tangent of half the default camera's 70° across.
    pub const SOON_IN_VIEW_PER_HEIGHT: f64 = 0.7;
    /// Tuned. Points are ranked by their side first.
    pub const RANK_OF_SIDE: f64 = 100.0;
    /// Tuned. Then by how far out they lie, and last by how far ahead, which counts 1 for each metre.
    pub const RANK_PER_M_OUTWARDS: f64 = 10.0;
}

// The planner.

pub mod bounds {
    /// Tuned. Added to the crop margin, for the tip's error, where the eyes give a crop's stem and no shape.
    pub const AIM_ERROR_M: f64 = 0.004;
    /// Tuned. With a shape, the margin grows by so many deviations of the root's place and the tip's while it mills.
    pub const MILLING_SDS: f64 = 1.2;
    /// Tuned. The same while it plunges or lifts.
    pub const PLUNGING_SDS: f64 = 2.2;
    /// Tuned. The same while it travels.
    pub const TRAVELLING_SDS: f64 = 2.5;
    /// Tuned. A wide search runs along more of a zone's rim. So the first two grow by this for each metre of the
    /// deviation of a usual weed's root.
    pub const SEARCHING_SDS_PER_M: f64 = 80.0;
    /// Tuned. They also grow for a body that sways more than this,
    pub const CALM_SWAY_M: f64 = 0.007;
    /// Tuned. by this for each further metre.
    pub const SWAYING_SDS_PER_M: f64 = 250.0;
    /// Tuned. In all they grow by no more than this.
    pub const MAX_MORE_SDS: f64 = 1.45;
    /// Tuned. How far the tip may be off its way in a plunge from rest, beside its sway.
    pub const PLUNGE_SD_M: f64 = 0.002;
    /// Tuned. The same while it travels.
    pub const TRAVEL_SD_M: f64 = 0.013;
    /// Tuned. A swing passes through its extremes, so it strays further than one draw of the sway would.
    pub const SWAY_PEAK_FACTOR: f64 = 1.15;
    /// Tuned. An aim this near a crop plant's zone is near crop. It is the default bit's radius.
    pub const NEAR_ZONE_M: f64 = 0.011;
    /// Tuned. The bit is counted on to mill this share of its radius beyond the bounds of its axis.
    pub const OVERHANG_SHARE: f64 = 0.8;
    /// Tuned. A point is pushed out of zones so often before it is given up.
    pub const MAX_PUSHES: usize = 8;
}

pub mod verdict {
    /// Tuned. A weed within so many deviations of being one to cut gets a closer look.
    pub const DOUBT_SDS: f64 = 1.0;
    /// Tuned. The share of the bit's radius that may be spent on aiming beside a stem: away from crop, or within reach.
    pub const MAX_OFFSET_SHARE: f64 = 0.7;
    /// Tuned. A weed is sought in this stretch if its root may lie there, within so many deviations.
    pub const OURS_SDS: f64 = 1.2;
    /// Tuned. The tip sets out for one weed at most so often at one stance.
    pub const MAX_VISITS: u8 = 6;
    /// Tuned. Cuts within so many of the bit's radii of a weed count as tries at it.
    pub const SAME_CUT_RADII: f64 = 1.5;
    /// Tuned. A cut must have this chance of taking the root of a small weed.
    pub const MIN_CHANCE: f64 = 0.37;
    /// Tuned. The same for a bit that only plunges.
    pub const MIN_PATTERN_CHANCE: f64 = 0.07;
    /// Tuned. The furthest that the bit mills from its plunge to where the root may be.
    pub const MAX_RUN_IN_M: f64 = 0.05;
    /// Tuned. Crop this far from a stem may bear on the aim at it.
    pub const STEM_RANGE_M: f64 = 0.1;
    /// Tuned. So many of a root's likeliest places are tried as aims.
    pub const AIM_CANDIDATES: usize = 6;
    /// Tuned. A bit that only plunges tries so many, and skips none.
    pub const PATTERN_AIM_CANDIDATES: usize = 20;
    /// Tuned. Otherwise they are one in so many of its places.
    pub const AIM_CANDIDATE_STRIDE: usize = 3;
    /// Tuned. A weed waits for the next stance unless so many deviations of its root are within reach now.
    pub const REACH_SDS: f64 = 1.2;
    /// Tuned. A plunge that may land short keeps the crop margin, and so many deviations of the crop's root.
    pub const SHORT_LANDING_SDS: f64 = 2.0;
}

pub mod order {
    /// Tuned. Bounds the search for a shorter order.
    pub const MAX_TWO_OPT_PASSES: usize = 8;
    /// Tuned. To see a corner, the tip is taken to go this share of the way out to it.
    pub const VIEWING_SIDE_SHARE: f64 = 0.5;
}

pub mod outcome {
    /// Tuned. Stances overlap by so many step errors, so that little ground falls between them.
    pub const OVERLAP_STEP_ERRORS: f64 = 2.4;
    /// Tuned. A known weed is to be so many step errors within the next stance's reach.
    pub const WEED_OVERLAP_STEP_ERRORS: f64 = 2.0;
    /// Tuned. A stem may lie this share of the bit's radius behind that reach.
    pub const STEM_SLACK_SHARE: f64 = 0.5;
    /// Tuned. No step is asked to be shorter.
    pub const MIN_STEP_M: f64 = 0.03;
}

pub mod plunge {
    /// Tuned. The approach ends this far short of the weed, where the bit does not hide it.
    pub const STAND_OFF_M: f64 = 0.025;
    /// Tuned. A steep approach counts this share of its length as sideways, so that it does not end high above the
    /// weed.
    pub const STEEP_APPROACH_SHARE: f64 = 0.6;
    /// Tuned. How well a weed's place must be known before the plunge.
    pub const SURE_M: f64 = 0.0035;
    /// Tuned. The same for an aim beside the stem.
    /// A weed that is known less well gets every look on the final approach.
    pub const WELL_KNOWN_M: f64 = 0.002;
    /// Tuned. The same near crop, for the weed and for that crop.
    pub const SURE_NEAR_CROP_M: f64 = 0.0018;
    /// Tuned. A heart that is known so many times better than its root is known well enough.
    pub const ROOT_SD_PER_SURE_SD: f64 = 3.0;
    /// Tuned. The soil this near a weed is taken to be level with it.
    pub const LEVEL_WITHIN_M: f64 = 0.005;
    /// Tuned. The cut goes deeper by this share of the soil's roughness, since too shallow is the likelier mistake.
    pub const DEPTH_PER_ROUGHNESS: f64 = 0.1;
    /// Tuned. A body that lags cuts the corner into a plunge, so it comes in less slanted than it leaves.
    pub const ENTRY_SLANT_SHARE: f64 = 0.7;
}

pub mod way {
    /// Tuned. The clearance grows by this share of the soil's roughness.
    pub const CLEARANCE_PER_ROUGHNESS: f64 = 0.15;
    /// Tuned. A tip that is commanded this high is out of the soil, however wrong the calibration is.
    pub const SURELY_CLEAR_M: f64 = 0.04;
    /// Tuned to stay within `scrape_radius_m`, 0.03.
    /// The bit mills this far sideways on its way out, unless crop is near.
    pub const SLANT_M: f64 = 0.016;
    /// Tuned. A body that swings more than this gets less slant.
    pub const STEADY_SWING_M: f64 = 0.005;
    /// Tuned. It loses so many times the excess.
    pub const SLANT_LOST_PER_SWING: f64 = 3.0;
    /// Tuned. A way is commanded as points this far apart. The tip's curve between two is a millimetre off the line.
    pub const STRAIGHT_LEG_M: f64 = 0.08;
    /// Tuned. The same over rough soil.
    pub const OVER_BUMPS_LEG_M: f64 = 0.025;
    /// Tuned. The same around crop.
    pub const AROUND_CROP_LEG_M: f64 = 0.0125;
    /// Tuned. Bounds the points of one straight part.
    pub const MAX_LEGS: f64 = 100.0;
    /// Tuned. Crop that is lower than this share of the clearance is no obstacle.
    pub const OBSTACLE_CLEARANCE_SHARE: f64 = 0.5;
    /// Tuned to `shape_sd`, 0.15. The bit passes over a plant at this multiple of its likely height.
    pub const CROP_HEIGHT_FACTOR: f64 = 1.35;
    /// Tuned. It passes this much higher still.
    pub const OVER_CROP_M: f64 = 0.02;
    /// Tuned. A plant's likely height is at most this multiple of the measured one.
    pub const MAX_HEIGHT_PER_MEASURED: f64 = 1.5;
    /// Tuned. Over a row, crop is assumed this far around the place that the bit hides in the neutral posture.
    pub const HIDDEN_RADIUS_M: f64 = 0.05;
    /// Tuned. Where a way through a plant's zone is checked, in radii from its nearest point.
    pub const CROSSING_SAMPLES: [f64; 5] = [-0.9, -0.5, 0.0, 0.5, 0.9];
    /// Tuned. A straight way may cut this far into the zone.
    pub const GRAZE_M: f64 = 0.002;
    /// Tuned. Between two plants, a way may cut this far into the zone of each.
    pub const SQUEEZE_M: f64 = 0.008;
    /// Tuned. A way that ends nearer to a plant than it would pass gains this much distance for each metre from that
    /// end.
    pub const SPIRAL_SLOPE: f64 = 0.5;
    /// Tuned. A lagging body rounds the corner of a climb, so the climb ends this much before the zone.
    pub const CLIMB_EARLY_M: f64 = 0.027;
}

pub mod looking {
    use std::ops::Range;

    /// Tuned. Between looks on the way, when nothing asks for more.
    pub const LOOK_EVERY_S: f64 = 0.4;
    /// Tuned. The same for eyes that often miss a weed.
    pub const UNRELIABLE_LOOK_EVERY_S: f64 = 0.3;
    /// Tuned. Those have a hit rate below this.
    pub const RELIABLE_HIT_RATE: f64 = 0.9;
    /// Tuned. A cut stays in view for about this long after the bit is clear.
    pub const CHECK_CUT_FOR_S: f64 = 0.3;
    /// Tuned. A row so far inside the strip gets a look of its own. One further out is the neighbour's to count, and
    /// one further in is seen on the way to the weeds.
    pub const EDGE_ROW_INSIDE_M: Range<f64> = -0.02..0.15;
    /// Tuned. That look is at a point this far ahead of the workspace's near edge.
    pub const EDGE_ROW_AHEAD_M: f64 = 0.03;
    /// Tuned. The bit goes this near a row only where the crop is known.
    pub const NEAR_ROW_M: f64 = 0.04;
    /// Tuned. Its way is checked for that at this spacing.
    pub const ROW_CHECK_STEP_M: f64 = 0.05;
    /// Tuned. Milling is taken to go this share of `ROOT_EXTENT_SDS` from the aim.
    pub const MILLED_EXTENT_SHARE: f64 = 0.5;
    /// Tuned. The least height of the tip in a detour.
    pub const MIN_VIEWING_HEIGHT_M: f64 = 0.06;
    /// Tuned. That grows by this multiple of the soil's roughness.
    pub const VIEWING_HEIGHT_PER_ROUGHNESS: f64 = 2.0;
    /// Tuned. A detour keeps this far from a row, whose crop it may not know.
    pub const OFF_ROW_M: f64 = 0.1;
    /// Tuned. One that ends nearer by more than this is over the row.
    pub const OFF_ROW_TOLERANCE_M: f64 = OFF_ROW_M / 4.0;
    /// Tuned. There it is so many times as high as most crop.
    pub const OVER_ROW_FACTOR: f64 = 1.4;
    /// Tuned. The shares of the way to the next weed from which a detour is tried.
    pub const DETOUR_STARTS: [f64; 4] = [0.0, 0.25, 0.5, 0.75];
    /// Tuned. What a metre of its height costs, against a metre of its length.
    pub const DETOUR_HEIGHT_COST: f64 = 0.3;
    /// Tuned. A detour brings its point this far inside the picture.
    pub const VIEW_BORDER_M: f64 = 0.04;
    /// Tuned. The position for that is found in so many corrections.
    pub const VIEWING_ITERATIONS: usize = 4;
    /// Tuned. The body turns as the tip moves sideways, so a whole correction would overshoot.
    pub const VIEWING_GAIN: f64 = 0.9;
    /// Tuned. Keeps a point that is level with the lens from throwing that search off.
    pub const MIN_VIEWING_DEPTH_M: f64 = 0.1;
}

/// For the planner's file and the procedure's.
pub mod milling {
    /// Tuned. The length of one step of a plan.
    pub const MILLING_STEP_M: f64 = 0.007;
    /// Tuned. Each step is chosen from so many directions.
    pub const HEADINGS: u32 = 12;
    /// Tuned. A plan has at most so many steps.
    pub const STEPS_PER_PLAN: usize = 24;
    /// Tuned. One cut spends at most so many plans on one weed.
    pub const MAX_PLANS: usize = 8;
    /// Tuned. How strongly a place just outside the bit draws a step, against one inside it.
    pub const OUTSIDE_BIT_PULL: f32 = 0.4;
    /// Tuned. A step from out of bounds must come this much nearer to them.
    pub const MIN_RETURN_M: f64 = MILLING_STEP_M / 2.0;
    /// Tuned. The bit mills on to a weed this near its plunge.
    pub const NEIGHBOUR_M: f64 = 0.06;
    /// Tuned. Milling goes on while it removes a weed that is seen to stand in less than this time.
    pub const STANDING_WORTH_S: f64 = 14.0;
    /// Tuned. One that may be gone can be looked at afterwards, so it is worth only what a second plunge would take.
    pub const UNSEEN_WORTH_S: f64 = 3.2;
    /// Derived. A step's time is reckoned for the diagonal, whose unit vector this is, rounded.
    pub const TYPICAL_DIRECTION: (f64, f64) = (0.7, 0.7);
    /// Tuned. A plant that is taller than this shows beside the bit, so it is watched for its fall.
    pub const WATCHED_HEIGHT_M: f64 = 0.025;
    /// Tuned. The time between those looks.
    pub const WATCH_EVERY_S: f64 = 0.15;
    /// Tuned. Crop this far from the bit may bear on where it is lifted.
    pub const LIFT_RANGE_M: f64 = 0.05;
    /// Tuned. It may be lifted this far inside a crop plant's zone.
    pub const LIFT_TOLERANCE_M: f64 = 0.002;
}

// The tip.

pub mod tip {
    /// Tuned. Lower than this, the ground may be holding the tip back, which is no error of the body.
    pub const FREE_HEIGHT_M: f64 = 0.002;
    /// Tuned. A hovering tip that is read this deep in flat soil is there, and would soon cut.
    pub const DIPPED_M: f64 = 0.003;
    /// Tuned. Corrections can be learnt from nonsense, so they take no command further than this below the deepest cut.
    pub const MAX_CORRECTED_DIP_M: f64 = 0.025;
    /// Tuned. A landing within this share of its distance from the workspace's edge teaches nothing of the body.
    pub const WORKSPACE_RIM_SHARE: f64 = 0.01;
    /// Tuned. The milled way is noted at this spacing.
    pub const MILLED_SPACING_M: f64 = 0.003;
    /// Tuned. Bounds the places that one wild reading adds to it.
    pub const MAX_MILLED_STEPS: f64 = 50.0;
    /// Tuned. How well the tip follows a milling command.
    pub const MILLING_SD_M: f64 = 0.0025;
    /// Tuned. The share of the milling speed limit that is used.
    pub const MILLING_SPEED_SHARE: f64 = 0.94;
    /// Tuned. The tip's error changes along its way, so it is sent more slowly still, by so many deviations of that.
    pub const SLOPE_SDS: f64 = 2.2;
    /// Tuned on MuJoCo. A body with mass overshoots its speed by this factor.
    pub const SPEED_OVERSHOOT: f64 = 1.2;
    /// Tuned on MuJoCo. The factor grows by this for a change in velocity as large as the speed itself.
    pub const SPEED_OVERSHOOT_PER_TURN: f64 = 0.4;
}

pub mod commands {
    /// Tuned to the middles of `delay_s` and `lag_s`, 0.39. The share of the lateness that is dead time.
    /// The rest is lag.
    pub const DEAD_TIME_SHARE: f64 = 0.4;
    /// Derived. The lag's memory in time constants: the means of the four quartiles of an exponential distribution.
    pub const LAG_QUARTILES: [f64; 4] = [0.137, 0.477, 1.0, 2.386];
    /// Tuned. A body that is less late is taken to be on time.
    pub const NEGLIGIBLE_LATENESS_S: f64 = 0.005;
    /// Tuned. A body that will settle within this time has settled.
    pub const SETTLED_WITHIN_S: f64 = 0.002;
}

pub mod response {
    use std::ops::Range;

    /// Tuned. By how long the tip trails a steady move.
    pub const FIRST_LATENESS_S: f64 = 0.1;
    /// Tuned. No plunge counts as earlier. It is negative so that noise does not make a punctual body seem late.
    pub const MIN_LATENESS_S: f64 = -0.05;
    /// Tuned. No plunge counts as later.
    pub const MAX_LATENESS_S: f64 = 0.6;
    /// Tuned. Keeps a plunge that hardly moves from seeming very late.
    pub const MIN_PLUNGE_SPEED_M_S: f64 = 0.01;
    /// Tuned. The share of plunges that still move when they are due.
    pub const FIRST_SWINGING_SHARE: f64 = 0.5;
    /// Tuned. Above this share the body is taken to swing.
    pub const SWINGS_ABOVE_SHARE: f64 = 0.2;
    /// Tuned to `sway_sd_m`, up to 0.009. The sway on x and on y.
    pub const FIRST_SWAY_SD_M: f64 = 0.01;
    /// Tuned. No plunge counts as swaying more.
    pub const MAX_SWAY_SAMPLE_M: f64 = 0.04;
    /// Tuned. How far a plunge lands from its aim.
    pub const FIRST_LANDING_SD_M: f64 = 0.005;
    /// Tuned. None counts as further.
    pub const MAX_LANDING_ERROR_M: f64 = 0.03;
    /// Tuned to `pose_error.sd`, which the paper measured. The tip's error at rest, on x, y and z.
    pub const FIRST_ERROR_SD_M: [f64; 3] = [0.01, 0.02, 0.01];
    /// Tuned. It is never believed to be less.
    pub const MIN_ERROR_SD_M: f64 = 0.002;
    /// Tuned. No rest counts as having a greater squared error.
    pub const MAX_ERROR_M2: f64 = 0.01;
    /// Tuned to `pose_error.sd` and `pose_error.length_m`. How that error changes for each metre, on x, y and z.
    pub const FIRST_SLOPE_SD: [f64; 3] = [0.05, 0.15, 0.05];
    /// Tuned. It is never believed to change less.
    pub const MIN_SLOPE_SD: f64 = 0.01;
    /// Tuned. No two rests count as having a greater squared slope.
    pub const MAX_SLOPE_SQUARED: f64 = 1.0;
    /// Tuned. It is learnt from rests so far apart. Nearer, noise swamps it, and further, the error turns back.
    pub const SLOPE_OVER_M: Range<f64> = 0.04..0.13;
}

pub mod error_filter {
    /// Tuned. The tip's error is believed to stay alike over at least this distance.
    pub const MIN_SMOOTH_M: f64 = 0.1;
    /// Tuned. And over at most this one.
    pub const MAX_SMOOTH_M: f64 = 0.6;
    /// Tuned. A learnt gradient is forgotten over so many times that distance.
    pub const GRADIENT_MEMORY: f64 = 2.0;
    /// Tuned to `jitter_sd_m`, 0.001. What differs between two commands to one point.
    pub const REPEAT_SD_M: f64 = 0.0012;
    /// Tuned. The sway on z, which is not learnt.
    pub const VERTICAL_SWAY_SD_M: f64 = 0.001;
    /// Tuned. The noise of a reading.
    pub const READING_SD_M: f64 = 0.0005;
    /// Tuned. Readings of a swing are not independent, so each counts as so many times noisier.
    pub const SWING_NOISE_FACTOR: f64 = 1.3;
    /// Tuned. The share of the lag behind a moving command that its model may get wrong.
    pub const LAG_DOUBT: f64 = 0.12;
}

pub mod reach {
    /// Tuned. The mean depth that uneven footing takes from the workspace.
    pub const FIRST_REACH_LOSS_M: f64 = 0.007;
    /// Tuned. The mean is taken to be at least this, so that it can grow again after flat ground.
    pub const MIN_MEAN_LOSS_M: f64 = 1e-3;
    /// Tuned. A tip that is held back by a little goes unnoticed, so the true loss is so many times the learnt one.
    pub const UNNOTICED_FACTOR: f64 = 1.25;
    /// Tuned. A loss is hardly ever more than so many times the mean.
    pub const MAX_LOSS_PER_MEAN: f64 = 6.0;
    /// Tuned. A weed within this share of the usual loss from the far edge waits for the next stance.
    pub const DOUBTFUL_LOSS_SHARE: f64 = 0.5;
    /// Tuned. A tip this far short of its aim was held back, if that is where the reach may end.
    pub const SHORTFALL_M: f64 = 0.007;
    /// Tuned. For a body that lands less exactly, it takes so many deviations of its landings.
    pub const SHORTFALL_SDS: f64 = 3.0;
    /// Tuned. As `SHORTFALL_M`, where the reach is not expected to end.
    pub const SURPRISING_SHORTFALL_M: f64 = 0.016;
    /// Tuned. As `SHORTFALL_SDS`, there.
    pub const SURPRISING_SHORTFALL_SDS: f64 = 6.0;
}

// The procedure.

pub mod procedure {
    /// Tuned. No stance has more visits and detours.
    pub const MAX_MOVES: usize = 1000;
    /// Tuned. Nor more in a row without a cut.
    pub const MAX_MOVES_WITHOUT_CUT: usize = 60;
    /// Tuned. Eyes that find their own weeds again less often than this make them up.
    pub const MIN_HIT_RATE: f64 = 0.35;
    /// Tuned. Those get only so many moves.
    pub const MAX_MOVES_IN_DOUBT: usize = 150;
    /// Tuned. The longest between readings of the pose while the tip travels.
    pub const READ_EVERY_S: f64 = 0.3;
    /// Tuned. The same for a body that swings.
    pub const SWINGING_READ_EVERY_S: f64 = 0.1;
    /// Tuned. The last cut is checked by at most so many looks on the way to the neutral posture.
    pub const MAX_LOOKS_WHILE_RISING: usize = 5;
    /// Tuned. On that way it is asked this often whether a walk may begin.
    pub const RISING_POLL_S: f64 = 0.1;
}

pub mod weed {
    /// Tuned. A close look that left a weed in doubt will not go better soon, so it counts as so many visits.
    pub const VISITS_PER_FAILED_CLOSE_LOOK: u8 = 3;
    /// Tuned. The last part of an approach, in which a weed that is not well known gets every look.
    pub const FINAL_APPROACH_S: f64 = 0.7;
    /// Tuned. The approach is aimed anew when its end is this far off sideways.
    pub const REAIM_M: f64 = 0.008;
    /// Tuned. The same in height, which matters more because the tip flies low.
    pub const REAIM_HEIGHT_M: f64 = 0.004;
    /// Tuned. An approach that passes crop is aimed anew this often.
    pub const PAST_CROP_REAIM_S: f64 = 0.35;
    /// Tuned. With less time left, it is aimed anew only for crop that turns up in its way.
    pub const MIN_REAIM_LEAD_S: f64 = 0.15;
    /// Tuned. So it is after so many aims.
    pub const MAX_AIMS: u32 = 8;
    /// Tuned. The most looks from beside a weed.
    pub const MAX_LOOKS_AT_REST: usize = 12;
    /// Tuned. A tip this near a weed may hide it, and backs off.
    pub const HIDES_WEED_M: f64 = 0.022;
    /// Tuned. It does so at most once in so many looks.
    pub const BACK_OFF_EVERY_LOOKS: usize = 4;
    /// Tuned. The pose is read this long before a plunge is due.
    pub const LAST_READING_LEAD_S: f64 = 0.2;
    /// Tuned. After that it is read this often.
    pub const LANDING_POLL_S: f64 = 0.03;
    /// Tuned. A tip that is faster than this when its plunge is due has not arrived, or swings.
    pub const STILL_M_S: f64 = 0.06;
    /// Tuned. A cut may begin before the body has settled, once the bit covers the stem by so many of its deviations.
    pub const COVER_SDS: f64 = 2.2;
    /// Tuned. A settled bit that misses the stem by less than so many still cuts.
    pub const NEAR_MISS_SDS: f64 = 0.5;
    /// Tuned. Sway hardly ever puts the tip further from its aim than this.
    pub const MAX_SWAY_M: f64 = 0.025;
    /// Tuned. The most looks while the bit rests in the soil.
    pub const LOOKS_PER_CUT: usize = 2;
}

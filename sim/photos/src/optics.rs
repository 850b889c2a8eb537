//! The simulated camera's lens, and the shaft in its view. It shares no code with the vision that undoes them.

use nalgebra::{Point3, Vector3};
use weedpack_vision::Intrinsics;
use weedpack_world::Lens;

pub const WIDTH: u32 = 640;
pub const HEIGHT: u32 = 480;
/// Brown and Conrady's k1, k2, p1, p2 and k3. It moves the corners by about 17 pixels.
const DISTORTION: [f64; 5] = [-0.08, 0.03, 0.001, -0.0005, 0.0];
/// The shaft slants up towards the body, from the tip to this far from it.
pub const SHAFT_M: [f64; 3] = [-0.3, 0.0, 0.2];
pub const SHAFT_RADIUS_M: f64 = 0.005;
pub const BIT_RADIUS_M: f64 = 0.015;

pub struct Optics {
    /// The calibration that the camera gives with its frames.
    pub intrinsics: Intrinsics,
    /// For each pixel, the x and y of its ray at z = 1, and the depth of the shaft where it is seen.
    pub rays: Vec<[f64; 2]>,
    pub shaft_depths: Vec<Option<f32>>,
}

impl Optics {
    /// A lens whose edges, after distortion, lie at the edges of the view.
    pub fn of(lens: &Lens) -> Optics {
        let [cx, cy] = [WIDTH, HEIGHT].map(|size| f64::from(size - 1) / 2.0);
        let fx = (cx + 0.5) / distorted([lens.half_across, 0.0])[0];
        let fy = (cy + 0.5) / distorted([0.0, lens.half_along])[1];
        let ray =
            |index: u32| undistorted([(f64::from(index % WIDTH) - cx) / fx, (f64::from(index / WIDTH) - cy) / fy]);
        let rays: Vec<_> = (0..WIDTH * HEIGHT).map(ray).collect();
        let shaft = lens.mount.inverse_transform_vector(&SHAFT_M.into());
        Optics {
            intrinsics: Intrinsics { width: WIDTH, height: HEIGHT, fx, fy, cx, cy, distortion: DISTORTION },
            shaft_depths: rays
                .iter()
                .map(|&[x, y]| shaft_depth(Vector3::new(x, y, 1.0).normalize(), lens.tip, shaft))
                .collect(),
            rays,
        }
    }

    /// The indices of the pixels in a box that holds a ball of the camera frame.
    pub fn pixels_around(&self, centre: Point3<f64>, radius_m: f64) -> impl Iterator<Item = usize> + use<> {
        let Intrinsics { fx, fy, cx, cy, .. } = self.intrinsics;
        let depths = [(centre.z - radius_m).max(0.01), (centre.z + radius_m).max(0.01)];
        let span = |at: f64, focal: f64, middle: f64, size: u32| {
            let slopes = depths.into_iter().flat_map(|depth| [(at - radius_m) / depth, (at + radius_m) / depth]);
            // Distortion draws a point inwards by less than a tenth.
            let pixels = slopes.flat_map(|slope| [0.9, 1.01].map(|gain| middle + focal * gain * slope));
            let (first, last) = pixels.fold((f64::MAX, f64::MIN), |(first, last), at| (first.min(at), last.max(at)));
            first as usize..((last + 2.0) as usize).min(size as usize)
        };
        let columns = span(centre.x, fx, cx, WIDTH);
        span(centre.y, fy, cy, HEIGHT)
            .flat_map(move |row| columns.clone().map(move |column| row * WIDTH as usize + column))
    }
}

fn distorted([x, y]: [f64; 2]) -> [f64; 2] {
    let [k1, k2, p1, p2, k3] = DISTORTION;
    let squared = x * x + y * y;
    let radial = 1.0 + k1 * squared + k2 * squared.powi(2) + k3 * squared.powi(3);
    let shared = radial + 2.0 * (p1 * y + p2 * x);
    [x * shared + p2 * squared, y * shared + p1 * squared]
}

fn undistorted(seen: [f64; 2]) -> [f64; 2] {
    (0..12).fold(seen, |guess, _| [0, 1].map(|axis| guess[axis] + seen[axis] - distorted(guess)[axis]))
}

/// The depth of the bit or of the shaft's axis, where a ray passes through either.
fn shaft_depth(ray: Vector3<f64>, tip: Point3<f64>, shaft: Vector3<f64>) -> Option<f32> {
    let beside_tip = ray.cross(&tip.coords);
    let beside_shaft = ray.cross(&shaft);
    let share = (-beside_tip.dot(&beside_shaft) / beside_shaft.norm_squared()).clamp(0.0, 1.0);
    let on_shaft = ((beside_tip + beside_shaft * share).norm() < SHAFT_RADIUS_M).then_some(tip.z + shaft.z * share);
    let depth = if beside_tip.norm() < BIT_RADIUS_M { tip.z } else { on_shaft? };
    (depth > 0.0).then_some(depth as f32)
}

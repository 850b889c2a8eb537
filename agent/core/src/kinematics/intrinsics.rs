//! How a camera maps its rays to pixels.

use nalgebra::Vector3;

/// A pinhole with Brown-Conrady distortion. As in OpenCV and librealsense, the first pixel's centre is (0, 0).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Intrinsics {
    pub width: u32,
    pub height: u32,
    pub fx: f64,
    pub fy: f64,
    pub cx: f64,
    pub cy: f64,
    /// k1, k2, p1, p2, k3.
    pub distortion: [f64; 5],
}

impl Intrinsics {
    /// The pixel that shows the point (x, y, 1).
    #[inline]
    pub fn pixel(&self, x: f64, y: f64) -> [f64; 2] {
        let (gain, [dx, dy]) = self.distortion_at(x, y);
        [self.fx * (x * gain + dx) + self.cx, self.fy * (y * gain + dy) + self.cy]
    }

    /// The point at z = 1 that a pixel shows.
    pub fn ray(&self, [column, row]: [f64; 2]) -> Vector3<f64> {
        let seen = [(column - self.cx) / self.fx, (row - self.cy) / self.fy];
        let [mut x, mut y] = seen;
        for _ in 0..50 {
            let (gain, [dx, dy]) = self.distortion_at(x, y);
            let next = ((seen[0] - dx) / gain, (seen[1] - dy) / gain);
            let change = (next.0 - x).abs() + (next.1 - y).abs();
            (x, y) = next;
            if change < 1e-7 {
                break;
            }
        }
        Vector3::new(x, y, 1.0)
    }

    /// The corners and the middles of the edges.
    pub fn outline(&self) -> [[f64; 2]; 8] {
        let right = f64::from(self.width - 1);
        let bottom = f64::from(self.height - 1);
        [[0, 0], [1, 0], [2, 0], [2, 1], [2, 2], [1, 2], [0, 2], [0, 1]]
            .map(|[x, y]| [f64::from(x) * right / 2.0, f64::from(y) * bottom / 2.0])
    }

    /// Whether the distortion can be undone out to the edges, as that of a real lens can.
    pub fn is_invertible(&self) -> bool {
        self.outline().iter().all(|&pixel| {
            let ray = self.ray(pixel);
            let back = self.pixel(ray.x, ray.y);
            (back[0] - pixel[0]).hypot(back[1] - pixel[1]) < 1.0
        })
    }

    /// The radial gain and the tangential shift.
    #[inline]
    fn distortion_at(&self, x: f64, y: f64) -> (f64, [f64; 2]) {
        let [k1, k2, p1, p2, k3] = self.distortion;
        let r2 = x * x + y * y;
        let shift = [2.0 * p1 * x * y + p2 * (r2 + 2.0 * x * x), p1 * (r2 + 2.0 * y * y) + 2.0 * p2 * x * y];
        (1.0 + r2 * (k1 + r2 * (k2 + r2 * k3)), shift)
    }
}

use geo::Area;

use super::*;

#[test]
fn the_built_in_plot_has_about_300_workable_square_metres() {
    let field = Field::built_in();
    let layout = Layout::new(&field, &StripOptions::default(), LocalFrame::new(field.centroid())).unwrap();
    assert!((280.0..320.0).contains(&layout.workable_m2()), "{}", layout.workable_m2());
    assert!((layout.workable_m2() - layout.workable.unsigned_area()).abs() < 0.1);
    assert_eq!((layout.strips.len(), layout.heading_deg().round()), (18, 90.0));
    for strip in &layout.strips {
        for &span in &strip.spans {
            let part = layout.workable_part(strip.index, span);
            assert!((part.unsigned_area() - layout.area_m2(strip.index, span)).abs() < 1e-4);
        }
    }
}

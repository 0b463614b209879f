//! The plots of the manual.

use std::path::Path;

use plotters::prelude::*;

use super::Result;

/// The palette of Okabe and Ito, then two more.
const COLOURS: [(u8, u8, u8); 10] = [
    (0, 114, 178),
    (230, 159, 0),
    (0, 158, 115),
    (204, 121, 167),
    (86, 180, 233),
    (153, 153, 153),
    (136, 34, 85),
    (153, 153, 51),
    (213, 94, 0),
    (0, 0, 0),
];

pub type Series = (String, Vec<(f64, f64)>);

fn colour(i: usize) -> RGBColor {
    let (red, green, blue) = COLOURS[i % COLOURS.len()];
    RGBColor(red, green, blue)
}

/// One panel for each tool: its error against the true ANI.
pub fn errors_against_truth(path: &Path, tools: &[Series]) -> Result<()> {
    let root =
        SVGBackend::new(path, (900, 320 * tools.len().div_ceil(2) as u32)).into_drawing_area();
    root.fill(&WHITE)?;
    for (i, (panel, (name, points))) in
        root.split_evenly((tools.len().div_ceil(2), 2)).iter().zip(tools).enumerate()
    {
        let mut chart = ChartBuilder::on(panel);
        chart
            .caption(name, ("sans-serif", 20))
            .margin(14)
            .x_label_area_size(42)
            .y_label_area_size(48);
        let mut chart = chart.build_cartesian_2d(76.0..100.0, -5.0..6.0)?;
        let whole = |x: &f64| format!("{x:.0}");
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).bold_line_style(BLACK.mix(0.08)).label_style(("sans-serif", 15));
        mesh.x_label_formatter(&whole)
            .y_label_formatter(&whole)
            .x_desc("OrthoANI (%)")
            .y_desc("Estimate − OrthoANI")
            .draw()?;
        chart.draw_series(LineSeries::new([(76.0, 0.0), (100.0, 0.0)], BLACK))?;
        chart.draw_series(
            points.iter().map(|&point| Circle::new(point, 3, colour(i).mix(0.7).filled())),
        )?;
    }
    Ok(root.present()?)
}

/// A line for each estimator: its relative error against the rate, on logarithmic axes.
pub fn errors_against_rate(path: &Path, title: &str, estimators: &[Series]) -> Result<()> {
    let root = SVGBackend::new(path, (900, 540)).into_drawing_area();
    root.fill(&WHITE)?;
    let (plot, legend) = root.split_horizontally(750);
    let mut chart = ChartBuilder::on(&plot);
    chart.caption(title, ("sans-serif", 20)).margin(14).x_label_area_size(46).y_label_area_size(64);
    let mut chart =
        chart.build_cartesian_2d((0.001..0.2).log_scale(), (0.002..200.0).log_scale())?;
    let plain = |x: &f64| format!("{}", (x * 1e4).round() / 1e4);
    let mut mesh = chart.configure_mesh();
    mesh.light_line_style(BLACK.mix(0.03))
        .bold_line_style(BLACK.mix(0.1))
        .label_style(("sans-serif", 16));
    mesh.x_label_formatter(&plain)
        .y_label_formatter(&plain)
        .x_desc("Substitution rate r")
        .y_desc("Mean relative error of r")
        .draw()?;
    for (i, (name, points)) in estimators.iter().enumerate() {
        chart.draw_series(LineSeries::new(points.iter().copied(), colour(i).stroke_width(2)))?;
        let y = 70 + 26 * i as i32;
        legend.draw(&PathElement::new([(0, y), (26, y)], colour(i).stroke_width(3)))?;
        legend.draw(&Text::new(name.as_str(), (34, y - 6), ("sans-serif", 17)))?;
    }
    Ok(root.present()?)
}

//! The bar chart of docs/performance.md.

const LABEL_WIDTH: f64 = 180.0;
const LONGEST_BAR: f64 = 380.0;

/// The first bar is highlighted.
pub fn bars(title: &str, bars: &[(&str, f64)]) -> String {
    let largest = bars.iter().map(|bar| bar.1).fold(0.0, f64::max);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='640' height='{}' font-family='sans-serif' font-size='14' role='img'>\n\
         <title>{title}</title>\n<rect width='100%' height='100%' fill='white'/>\n<text x='16' y='26' font-weight='bold'>{title}</text>\n",
        56 + 32 * bars.len()
    );
    for (row, (name, value)) in bars.iter().enumerate() {
        let (top, width, colour) = (
            44 + 32 * row,
            value / largest * LONGEST_BAR,
            if row == 0 { "#1f6feb" } else { "#8c959f" },
        );
        let baseline = top + 17;
        svg += &format!(
            "<text x='{}' y='{baseline}' text-anchor='end'>{name}</text>\n",
            LABEL_WIDTH - 8.0
        );
        svg += &format!(
            "<rect x='{LABEL_WIDTH}' y='{top}' width='{width:.0}' height='24' fill='{colour}'/>\n"
        );
        svg += &format!(
            "<text x='{:.0}' y='{baseline}'>{:.1}k</text>\n",
            LABEL_WIDTH + width + 8.0,
            value / 1e3
        );
    }
    svg + "</svg>\n"
}

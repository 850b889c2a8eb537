/** The coordinator's messages serve the command line too. Here a flag becomes the control that does the same. */

const CONTROLS: Partial<Record<string, string>> = {
  "ab-line": "Mark a crop row",
  band: "Band along each row",
  crs: "Coordinate system",
  depot: "Place the depot",
  docks: "Charging docks",
  hours: "Working hours",
  margin: "Walkable margin",
  straddle: "Rows under the robot",
};

export function withoutFlags(message: string): string {
  const control = (flag: string) => CONTROLS[flag] ?? flag.charAt(0).toUpperCase() + flag.slice(1).replaceAll("-", " ");
  return message
    .replace(
      / \(--[a-z-]+\)|; `weedpack \w+ list`[^.]*|; [^;]* takes LON,LAT[^.]*|, as LON,LAT[A-Z,]* in degrees,/g,
      "",
    )
    .replace(/(?<=^|\s)--([a-z][a-z-]*)(?: EPSG:N\b)?/g, (_, flag: string) => `“${control(flag)}”`);
}

/** The address of each view, as it stands after the "#". */

export type Review = "gallery" | "report" | "season";

export type View =
  /** Whatever suits the farm: its only field, or all of them. */
  | { kind: "home" }
  | { kind: "farm" }
  /** Without a field, a new one is added. */
  | { kind: "editor"; field?: number }
  /** Without a pass, the field's current one is shown. A season is the field's, and so has no pass. */
  | { kind: "field"; field: number; pass?: number; review?: Review };

export function addressOf(view: View): string {
  switch (view.kind) {
    case "home":
      return "";
    case "farm":
      return "#/farm";
    case "editor":
      return view.field === undefined ? "#/new" : `#/field/${view.field}/edit`;
    case "field":
      if (view.review === "season") return `#/field/${view.field}/season`;
      if (view.pass === undefined) return `#/field/${view.field}`;
      return `#/field/${view.field}/pass/${view.pass}${view.review ? `/${view.review}` : ""}`;
  }
}

const FIELD = /^#\/field\/(\d{1,9})(?:\/(edit|season)|\/pass\/(\d{1,9})(?:\/(gallery|report))?)?\/?$/;

export function viewAt(address: string): View {
  if (address === "#/farm") return { kind: "farm" };
  if (address === "#/new") return { kind: "editor" };
  const [, field, part, pass, review] = FIELD.exec(address) ?? [];
  if (!field) return { kind: "home" };
  if (part === "edit") return { kind: "editor", field: Number(field) };
  if (part === "season") return { kind: "field", field: Number(field), review: "season" };
  return {
    kind: "field",
    field: Number(field),
    pass: pass ? Number(pass) : undefined,
    review: review as Review | undefined,
  };
}

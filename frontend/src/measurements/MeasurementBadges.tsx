import "../ui/grids.css";

import { Badge } from "../ui";

export function MeasurementBadges(row: Record<"stale" | "warnings" | "cautions" | "stack_warnings", string[]>) {
  const all = [...row.cautions, ...row.stack_warnings, ...row.warnings];
  const marks = { "Out of date": row.stale, [all.length > 1 ? `${all.length} warnings` : "Warning"]: all };
  return (
    <span class="badges">
      {Object.entries(marks).map(
        ([short, sentences]) =>
          sentences.length > 0 && (
            <Badge key={short} tone="warning" tip={sentences.join(" ")}>
              {short}
            </Badge>
          ),
      )}
    </span>
  );
}

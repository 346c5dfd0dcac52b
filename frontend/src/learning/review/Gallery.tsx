import { ChevronLeft, ChevronRight } from "lucide-preact";

import { IconButton } from "../../ui";
import type { Session } from "./session";
import { pictureOf, VERDICTS } from "./verdicts";

const SHOWN = 20;

/** The page of thumbnails that holds the current candidate. */
export function Gallery({ reviewId, session }: { reviewId: string; session: Session }) {
  const [rows, index] = [session.rows.value ?? [], session.index.value];
  const first = Math.floor(Math.max(0, Math.min(index, rows.length - 1)) / SHOWN) * SHOWN;
  return (
    <>
      <div class="review-gallery" role="group" aria-label="Gallery">
        {rows.slice(first, first + SHOWN).map((row, offset) => {
          const { title, icon: Icon, tone } = VERDICTS[row.verdict];
          const name = row.prediction_id === null ? `Missed ${row.truth_id}` : `Predicted ${row.prediction_id}`;
          return (
            <button
              key={row.number}
              type="button"
              aria-label={`${name}: ${title}`}
              aria-current={first + offset === index}
              onClick={() => session.goTo(row.number)}
            >
              <img src={pictureOf(reviewId, row)} alt="" fetchPriority="low" />
              <span>{row.confidence?.toFixed(2) ?? "missed"}</span>
              {tone && <Icon size={22} class={tone} />}
            </button>
          );
        })}
      </div>
      {rows.length > SHOWN && (
        <div class="actions">
          <IconButton
            icon={ChevronLeft}
            label="Previous page"
            disabled={!first}
            onClick={() => session.move(first - SHOWN - index)}
          />
          <IconButton
            icon={ChevronRight}
            label="Next page"
            disabled={first + SHOWN >= rows.length}
            onClick={() => session.move(first + SHOWN - index)}
          />
        </div>
      )}
    </>
  );
}

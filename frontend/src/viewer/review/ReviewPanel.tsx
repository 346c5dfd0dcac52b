import "../quickstart/quickstart.css";
import "./review.css";

import { Check, LayoutGrid, Link, ZoomIn } from "lucide-preact";

import {
  Button,
  Checkbox,
  formatCount,
  formatNumber,
  IconButton,
  LinkButton,
  Notice,
  Progress,
  Spinner,
} from "../../ui";
import { Contrast } from "../ui/Contrast";
import type { Workbench } from "../workbench";
import { Answers } from "./Answers";
import type { Reviewing } from "./reviewing";

interface Props {
  workbench: Workbench;
  reviewing: Reviewing;
}

/** In place of the side panel: what is left in this image, and how to correct it. */
export function ReviewPanel(props: Props) {
  const { workbench, reviewing } = props;
  const { volume, display } = workbench;
  const entries = reviewing.queue.entries.value;
  const count = reviewing.queue.count.value;
  const finished = entries.filter((entry) => entry.finished).length;
  return (
    <aside class="wb-side quick-start" aria-label="Review" aria-busy={!reviewing.remaining.value}>
      <div class="stack">
        {count > 1 && (
          <div class="stack tight">
            <small role="status">
              {formatNumber(finished)} of {formatCount(count, "image")} reviewed
            </small>
            <Progress label="Images reviewed" value={finished / count} />
          </div>
        )}
        {reviewing.problem.value && <Notice tone="warning">{reviewing.problem.value}</Notice>}
        {!workbench.editable.value ? (
          <p class="muted">Your role in this project lets you look, but not review.</p>
        ) : reviewing.remaining.value ? (
          <Steps {...props} />
        ) : (
          !reviewing.problem.value && <Spinner />
        )}
        <details>
          <summary>Contrast</summary>
          <Contrast volume={volume} contrast={display.contrast} />
          <Checkbox label="Invert" value={display.inverted.value} onChange={(on) => (display.inverted.value = on)} />
        </details>
      </div>
      {!reviewing.blind && (
        <footer>
          <LinkButton small variant="quiet" icon={LayoutGrid} href={`/reviews/${reviewing.id}`}>
            One instance at a time
          </LinkButton>
        </footer>
      )}
    </aside>
  );
}

function Steps(props: Props) {
  const { workbench, reviewing } = props;
  const stack = workbench.volume.shape[0] > 1;
  const [here, all] = [reviewing.undecidedHere.value.length, reviewing.undecided.value.length];
  const errors = reviewing.remaining.value!.likely_errors.length - reviewing.errorsHere.value.length;
  const elsewhere = [
    all - here && `${formatNumber(all - here)} undecided`,
    errors && formatCount(errors, "likely error"),
  ];
  const join = () => {
    workbench.tools.choose("review");
    workbench.tools.tool.keys?.J();
  };
  return (
    <>
      <Button variant="primary" icon={Check} onClick={() => reviewing.acceptRest()}>
        {reviewing.visit ? reviewing.visit.title : here ? `Accept ${formatNumber(here)} and go on` : "Go on"}{" "}
        <kbd>Enter</kbd>
      </Button>
      {stack && (
        <small>
          What you do to a mitochondrion holds on all its slices.{" "}
          {elsewhere.some(Boolean)
            ? `Other slices have ${elsewhere.filter(Boolean).join(", and ")}.`
            : "No other slice has any left."}
        </small>
      )}
      <Question {...props} />
      <dl class="review-gestures">
        <dt>Not a mitochondrion</dt>
        <dd>Click it. Another click brings it back.</dd>
        <dt>Missed</dt>
        <dd>Click it, or draw a loop around it.</dd>
        <dt>Poor outline</dt>
        <dd>Shift+click it, or draw a loop.{stack && " A loop with Shift stays on this slice."}</dd>
        <dt>Two in one</dt>
        <dd>Draw a line between them.</dd>
        <dt>One in two</dt>
        <dd>
          <Button small icon={Link} tip="Or point at one, press J, and click the other" onClick={join}>
            Join two <kbd>J</kbd>
          </Button>
        </dd>
      </dl>
      <small>
        Outlined ones are undecided, filled ones accepted, hatched ones rejected. Hold <kbd>H</kbd> to hide them.
      </small>
    </>
  );
}

function Question({ workbench, reviewing }: Props) {
  const errors = reviewing.questions.value;
  if (!errors.length) return null;
  const [first, second] = [errors[0].points[0], errors[0].points.at(1)];
  return (
    <section class="stack tight review-question" aria-label="Likely error">
      <small>
        {errors.length > 1 ? `${formatNumber(errors.length)} likely errors. In` : "A likely error, in"} the yellow
        frame:
      </small>
      <strong>{errors[0].text}</strong>
      {second && second[0] !== first[0] && <small>2 is on slice {second[0]}.</small>}
      <div class="row">
        <Answers question={errors[0]} onAnswer={(yes) => reviewing.answer(yes)} />
        <IconButton
          small
          icon={ZoomIn}
          label="Look closer"
          onClick={() => workbench.navigation.frame(errors[0].box, errors[0].points[0])}
        />
      </div>
    </section>
  );
}

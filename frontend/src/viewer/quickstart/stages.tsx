/** The quick start's panel at each of its stages. */

import { Check, Download, ListChecks, Ruler, Shuffle, Square } from "lucide-preact";
import { isUnfinished } from "../../api";
import { Button, formatCount, formatNumber, LinkButton, Notice } from "../../ui";
import {
  type Props,
  ONLY_LOOK,
  mayWork,
  Waiting,
  Mishap,
  doubtsOf,
  Doubts,
  Part,
  NextImage,
  ChoosePlace,
  WrongSize,
  Peek,
} from "./parts";

const SQUARES_TO_TRAIN = 2;

export function Asking({ guide }: Props) {
  const forPlace = guide.asking.value === "place";
  return (
    <>
      <h2>{forPlace ? "Choose the place" : "Show the size"}</h2>
      <p>
        {forPlace
          ? "Click where the square should be, best among several mitochondria."
          : "Drag the short way across a mitochondrion of typical size. Ctrl+wheel zooms."}
      </p>
      <Button onClick={() => guide.host.tools.goBack()}>Cancel</Button>
    </>
  );
}

export function Predicting(props: Props) {
  const { guide, standing } = props;
  const { job, model } = standing;
  const title = model ? "Updating the picture" : "Making a first guess";
  if (job ? isUnfinished(job) : mayWork(guide) && !guide.refusal.value) return <Waiting {...props} title={title} />;
  return (
    <>
      <h2>No guess for this image yet</h2>
      <Mishap job={job} />
      {mayWork(guide) ? (
        <>
          <Button variant="primary" onClick={() => guide.guess()}>
            Try again
          </Button>
          <WrongSize {...props} />
        </>
      ) : (
        <p class="muted">{ONLY_LOOK}</p>
      )}
      <NextImage {...props} />
    </>
  );
}

export function Looking(props: Props) {
  const { guide, standing } = props;
  const { model, finished_squares: finished, unlearned, job } = standing;
  const layer = guide.host.layer.value;
  const nothing = layer?.id === standing.prediction && layer?.instance_count === 0;
  const mustTrain = unlearned && (!!model || finished >= SQUARES_TO_TRAIN || job?.kind === "quick-training");
  const advice =
    mustTrain || (!model && standing.has_labels) ? "train" : model && !doubtsOf(props).length ? "apply" : "square";
  const advised = (step: typeof advice) => (step === advice ? "primary" : undefined);
  return (
    <>
      <h2>{model ? "Your model's result" : "A first guess"}</h2>
      <p>
        {model
          ? "Does it look right? It cannot be changed here, but each square that you correct teaches it more."
          : nothing
            ? "It found nothing here. It has never seen your tissue: show it the mitochondria in two small squares, and it learns them."
            : "It has never seen your tissue, so expect mistakes. Correct it in two small squares, and it learns from those."}
      </p>
      <Part {...props} />
      <Mishap job={job} />
      <Doubts {...props} />
      {mayWork(guide) ? (
        <>
          <div class="stack tight">
            {advice === "train" && (
              <Button variant="primary" onClick={guide.train}>
                Learn from {mustTrain ? formatCount(finished, "square") : "the existing labels"}
              </Button>
            )}
            {model && (
              <Button variant={advised("apply")} icon={Check} onClick={guide.apply}>
                Apply to all images
              </Button>
            )}
            <Button variant={advised("square")} icon={Square} onClick={guide.nextSquare}>
              {finished ? "Correct another square" : "Correct a square"}
            </Button>
          </div>
          <div class="quick-options">
            <NextImage {...props} />
            <ChoosePlace {...props} />
            <WrongSize {...props} />
          </div>
        </>
      ) : (
        <>
          <p class="muted">{ONLY_LOOK}</p>
          <NextImage {...props} />
        </>
      )}
      <Peek />
    </>
  );
}

export function Correcting(props: Props) {
  const { guide, standing } = props;
  const number = standing.finished_squares + 1;
  const counted = !standing.model && number <= SQUARES_TO_TRAIN;
  return (
    <>
      <h2>{counted ? `Correct square ${number} of ${SQUARES_TO_TRAIN}` : `Correct square ${number}`}</h2>
      {!standing.model && !counted && <p>It has yet to see a mitochondrion, so it needs one more square.</p>}
      <ul>
        <li>
          <strong>Click a mitochondrion</strong> that it has missed.
        </li>
        <li>
          <strong>Click a wrong outline</strong> to remove it. If it was a mitochondrion, click again for a new one.
        </li>
      </ul>
      <p class="muted">
        Include those that the frame cuts. If a click goes wrong, undo it and drag a box instead. To mend your last
        outline, Shift+click what it lacks, or right-click what it should lose.
      </p>
      <div class="stack tight">
        {guide.offSquare.value && (
          <Button icon={Square} onClick={guide.frameSquare}>
            Back to the square
          </Button>
        )}
        <Button
          variant="primary"
          icon={Check}
          tip="Every mitochondrion in the square is outlined, and nothing else is"
          onClick={() => guide.leaveSquare("finish")}
        >
          This square is right
        </Button>
      </div>
      <div class="quick-options">
        <Button
          small
          variant="quiet"
          icon={Shuffle}
          tip="If this one is empty, damaged or hard to judge"
          onClick={() => guide.leaveSquare("skip")}
        >
          Another square instead
        </Button>
        <ChoosePlace {...props} />
        <WrongSize {...props} />
        {standing.model && (
          <Button small variant="quiet" icon={Check} tip="Without this square" onClick={guide.apply}>
            Apply to all images
          </Button>
        )}
      </div>
      <Peek />
    </>
  );
}

export function Applied(props: Props) {
  const { guide, standing } = props;
  const { volumes, unpredicted, implausible, prediction, model } = standing;
  const {
    id,
    project,
    shape: [depth],
  } = guide.host.volume;
  const task = (name: string) => `/volumes/${id}?${name}=${prediction}`;
  const here = !!prediction && !guide.host.layer.value?.covered_slices;
  return (
    <>
      <h2>
        {unpredicted
          ? `Applied to ${formatNumber(volumes - unpredicted)} of ${formatCount(volumes, "image")}`
          : `Applied to ${volumes > 1 ? `all ${formatNumber(volumes)} images` : depth > 1 ? `all ${formatNumber(depth)} slices` : "the whole image"}`}
      </h2>
      <p>
        These outlines are the model's, in your squares too, and nobody has checked them. A review weeds out the wrong
        ones.
      </p>
      <Mishap job={standing.job} />
      <Doubts {...props} />
      {implausible > 0 && volumes > 1 && (
        <Notice tone="warning">
          It looks wrong in {formatCount(implausible, "image")}. <a href={`/projects/${project}/models`}>See which</a>
        </Notice>
      )}
      <div class="stack tight">
        {mayWork(guide) && unpredicted > 0 && (
          <Button variant="primary" icon={Check} onClick={guide.apply}>
            Apply to the rest
          </Button>
        )}
        {mayWork(guide) && (volumes > 1 || here) && (
          <LinkButton
            variant={unpredicted ? undefined : "primary"}
            icon={Ruler}
            href={volumes > 1 ? `/projects/${project}/results?measure=${model?.id}` : task("measure")}
          >
            {volumes > 1 ? "Measure all images" : "Measure"}
          </LinkButton>
        )}
        {mayWork(guide) && (volumes > 1 || here) && (
          <LinkButton
            icon={ListChecks}
            href={volumes > 1 ? `/projects/${project}/review?model=${model?.id}` : task("review")}
          >
            {volumes > 1 ? "Review all images" : "Review"}
          </LinkButton>
        )}
        {here && (
          <LinkButton icon={Download} href={task("export")}>
            {volumes > 1 ? "Export this image" : "Export"}
          </LinkButton>
        )}
      </div>
      <div class="quick-options">
        <NextImage {...props} />
        {mayWork(guide) && (
          <Button small variant="quiet" icon={Square} onClick={guide.nextSquare}>
            Correct another square
          </Button>
        )}
        {mayWork(guide) && <ChoosePlace {...props} />}
      </div>
    </>
  );
}

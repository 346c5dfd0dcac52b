import { Wrench } from "lucide-preact";
import { useEffect, useMemo } from "preact/hooks";
import { useLocation } from "preact-iso";
import { Button, Notice, Spinner } from "../../ui";
import { QuickStart, type QuickStartHost, setGuided, type Standing } from "./quickStart";
import { type Props, Waiting } from "./parts";
import { Asking, Predicting, Looking, Correcting, Applied } from "./stages";

const STEPS = ["Guess", "Correct", "Learn", "Apply"];

/** In place of the side panel: what is on screen, and the one thing to do next. */
export function QuickStartPanel({ host }: { host: QuickStartHost }) {
  const { route } = useLocation();
  const guide = useMemo(() => new QuickStart(host, route), [host]);
  useEffect(() => guide.start(), [guide]);
  const standing = guide.standing.value;
  return (
    <aside class="wb-side quick-start" aria-label="Quick start" aria-busy={!standing || guide.busy.value}>
      {standing && <Steps standing={standing} />}
      <div class="stack">
        {standing ? <Current guide={guide} standing={standing} /> : <Spinner />}
        {guide.refusal.value && <Notice tone="error">{guide.refusal.value}</Notice>}
        {guide.outage.value && <Notice tone="warning">{guide.outage.value}</Notice>}
      </div>
      <footer>
        <Button
          small
          variant="quiet"
          icon={Wrench}
          tip="Leave the quick start for the whole viewer. Nothing is lost, and you can come back."
          onClick={() => setGuided(host, false)}
        >
          All tools
        </Button>
      </footer>
    </aside>
  );
}

function stepOf({ stage, model, finished_squares }: Standing): number {
  if (stage === "applied") return STEPS.length;
  if (stage === "correcting") return 1;
  if (stage === "training" || (stage === "predicting" && model)) return 2;
  return model ? 3 : finished_squares ? 1 : 0;
}

function Steps({ standing }: { standing: Standing }) {
  const current = stepOf(standing);
  return (
    <ol aria-label="Steps">
      {STEPS.map((title, index) => (
        <li key={title} class={index < current ? "done" : undefined} aria-current={index === current && "step"}>
          {title}
        </li>
      ))}
    </ol>
  );
}

function Current(props: Props) {
  const { guide, standing } = props;
  if (guide.asking.value) return <Asking {...props} />;
  if (guide.awaitingSquare.value) return <Waiting {...props} title="Finding the next square" />;
  switch (standing.stage) {
    case "predicting":
      return <Predicting {...props} />;
    case "training":
      return (
        <Waiting {...props} title="Learning from your corrections">
          Your corrections are saved, though the earlier outlines show meanwhile. This takes about 20 seconds, and goes
          on if you close the page.
        </Waiting>
      );
    case "applying":
      return (
        <Waiting {...props} title="Applying it to all images">
          It goes on if you close the page.
        </Waiting>
      );
    case "correcting":
      return <Correcting {...props} />;
    case "looking":
      return <Looking {...props} />;
    case "applied":
      return <Applied {...props} />;
  }
}

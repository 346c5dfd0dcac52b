import { Circle, CircleCheck, CircleDot } from "lucide-preact";

import type { Project, Schemas } from "../../api";
import { LinkButton, Section } from "../../ui";
import { viewerLink } from "../../ui/links";

type FirstSteps = Schemas["FirstSteps"];

interface Props {
  project: Project;
  taken: FirstSteps;
  /** A job is under way. */
  busy: boolean;
}

interface Step {
  title: string;
  done: boolean;
  advice: string;
  /** The first is the usual way. */
  links?: [text: string, href: string][];
}

function stepsOf({ project, taken, busy }: Props): Step[] {
  const volume = `/volumes/${taken.volume}`;
  const quickStart = viewerLink(taken.volume!, { quick: 1 });
  return [
    {
      title: "Import a volume",
      done: !!taken.volume,
      advice: busy
        ? "It is on its way."
        : project.can.includes("import")
          ? "Drop a stack, or a folder of slices, on this page."
          : "An owner or a reviewer of the project can do this.",
    },
    {
      title: "Teach a model",
      done: taken.trained,
      advice: taken.has_training_region
        ? "Correct a first guess in small squares, or train for longer on the labels that you have."
        : `Correct a first guess in two small squares.${project.can.includes("import") ? " If you have masks, drop them on this page instead." : ""}`,
      links: [
        ["Quick start", quickStart],
        taken.has_training_region ? ["Train", `/projects/${project.id}/train`] : ["Go to the volume", volume],
      ],
    },
    {
      title: "Apply it to your images",
      done: taken.predicted,
      advice: "Choose Apply to all images in the quick start, or Predict on a volume's page.",
      links: [
        ["Quick start", quickStart],
        ["Go to the volume", volume],
      ],
    },
    {
      title: "Measure or export",
      done: taken.measured || taken.exported,
      advice: "Review the prediction to weed out its mistakes. Then choose Measure or Export in the layer's menu.",
      links: [
        ["Review all images", `/projects/${project.id}/review`],
        ["Go to the volume", volume],
        ["Quick start", quickStart],
      ],
    },
  ];
}

/** The way to a first result. The step to take is the one after the furthest that is done, since some can be skipped. */
export function Checklist(props: Props) {
  const steps = stepsOf(props);
  const next = props.taken.volume ? steps.findLastIndex(({ done }) => done) + 1 : 0;
  return (
    <div class="card">
      <Section title="Your first result">
        <ol class="checklist stack tight">
          {steps.map(({ title, done, advice, links = [] }, index) => (
            <li key={title} class={done ? "done" : undefined} aria-current={index === next ? "step" : undefined}>
              {done ? <CircleCheck size={18} /> : index === next ? <CircleDot size={18} /> : <Circle size={18} />}
              <div class="grow">
                {title}
                {done && <span class="unseen">, done</span>}
                {index === next && <small>{advice}</small>}
                {index === next && (
                  <div class="row wrap">
                    {links.map(([text, href], rank) => (
                      <LinkButton key={href} small variant={rank ? undefined : "primary"} href={href}>
                        {text}
                      </LinkButton>
                    ))}
                  </div>
                )}
              </div>
            </li>
          ))}
        </ol>
      </Section>
    </div>
  );
}

import { Circle, CircleCheck, CircleDot } from "lucide-preact";

import type { Project, Schemas } from "../../api";
import { LinkButton, Section } from "../../ui";

type FirstSteps = Schemas["FirstSteps"];

interface Step {
  title: string;
  done: boolean;
  advice: string;
  /** The first is the usual way. */
  links?: [text: string, href: string][];
}

function stepsOf(project: Project, taken: FirstSteps): Step[] {
  const volume = `/volumes/${taken.volume}`;
  const marking = "In the viewer's Regions tab, mark";
  return [
    {
      title: "Import a volume",
      done: !!taken.volume,
      advice: project.can.includes("import")
        ? "Drop a stack, or a folder of slices, on this page."
        : "An owner or a reviewer of the project can do this.",
    },
    {
      title: "Label some mitochondria",
      done: taken.labelled,
      advice:
        "Paint all of them on a few slices, or let a round pick small regions for you. If you already have a mask, import it on the volume's page.",
      links: [
        ["Open the viewer", `${volume}/view`],
        ["Go to rounds", `/projects/${project.id}/rounds`],
      ],
    },
    {
      title: "Mark a region for training",
      done: taken.has_training_region || taken.trained,
      advice: `${marking} where you have painted every mitochondrion. The rest there becomes background.`,
      links: [["Open the viewer", `${volume}/view?tab=regions`]],
    },
    {
      title: "Keep another for testing",
      done: taken.has_test_region || taken.evaluated,
      advice: `${marking} a fully painted part that models will not see, so that it can score them fairly.`,
      links: [["Open the viewer", `${volume}/view?tab=regions`]],
    },
    {
      title: "Train a model",
      done: taken.trained,
      advice: "A few minutes on an ordinary computer give a first model.",
      links: [["Train", `/projects/${project.id}/train`]],
    },
    {
      title: "Predict a volume",
      done: taken.predicted,
      advice: "Choose Predict on a volume's page to find all its mitochondria.",
      links: [["Go to the volume", volume]],
    },
    {
      title: "Evaluate the prediction",
      done: taken.evaluated,
      advice: "Choose Evaluate beside the prediction to score it against your labels.",
      links: [["Go to the volume", volume]],
    },
  ];
}

/** The way to a first result. The step to take is the one after the furthest that is done, since some can be skipped. */
export function Checklist({ project, taken }: { project: Project; taken: FirstSteps }) {
  const steps = stepsOf(project, taken);
  const next = taken.volume ? steps.findLastIndex(({ done }) => done) + 1 : 0;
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

import "../ui/grids.css";

import { useState } from "preact/hooks";

import { api, byId, call, type Schemas, useLoad } from "../api";
import { fetchMethods, type Method } from "../training/data";
import { Advanced, type Changes, OptionFields, valuesOf } from "../training/OptionFields";
import { Await, Button, Checkbox, Dialog, Form, NumberField, SelectField, usePages } from "../ui";
import { listLabellers } from "../work/states";
import { changePlan, type Plan, STRATEGIES } from "./data";

interface Props {
  projectId: string;
  plan: Plan;
  onSaved: () => void;
  onClose: () => void;
}

export function PlanDialog(props: Props) {
  const { projectId } = props;
  const loaded = useLoad(async () => {
    const listed = call(api.GET("/api/v1/projects/{id}/volumes/", byId(projectId)));
    const [methods, people, volumes] = await Promise.all([fetchMethods(), listLabellers(projectId), listed]);
    return { methods, people, volumes };
  }, []);
  return (
    <Dialog title="Settings for rounds" wide onClose={props.onClose}>
      <Await loaded={loaded}>{(data) => <PlanForm {...props} {...data} />}</Await>
    </Dialog>
  );
}

function PlanForm(
  props: Props & { methods: Method[]; people: Schemas["User"][]; volumes: Schemas["VolumeSummary"][] },
) {
  const { methods, people, volumes, onClose } = props;
  const [plan, setPlan] = useState(props.plan);
  const [options, setOptions] = useState<Changes>(plan.options);
  const [minutes, setMinutes] = useState<number | null>(plan.minutes);
  const [count, setCount] = useState<number | null>(plan.count);
  const [micrometres, setMicrometres] = useState<number | null>(plan.side_nm / 1000);
  const set = (changes: Partial<Plan>) => setPlan({ ...plan, ...changes });
  const method = methods.find(({ name }) => name === plan.method)!;
  const save = async () => {
    const { method, fine_tune, strategy, volumes, assignees } = plan;
    const budget = minutes === plan.minutes ? {} : { minutes: minutes! };
    const regions = { strategy, volumes, assignees, count: count!, side_nm: 1000 * micrometres! };
    await changePlan(props.projectId, { method, fine_tune, options: valuesOf(options), ...budget, ...regions });
    props.onSaved();
    onClose();
  };
  return (
    <Form onSubmit={save} submitLabel="Save" secondary={<Button onClick={onClose}>Cancel</Button>}>
      <div class="columns rounds-plan">
        <div class="stack">
          <SelectField
            label="Method"
            hint={method.guidance}
            value={plan.method}
            options={methods.map(({ name, title }) => ({ value: name, label: title }))}
            onChange={(name) => {
              set({ method: name });
              setOptions({});
            }}
          />
          {method.budgeted && (
            <NumberField
              label="Minutes of training in each round"
              hint={plan.steps && `Unless you change this, each round trains for ${plan.steps} steps.`}
              value={minutes}
              onChange={setMinutes}
              min={0.01}
              required
            />
          )}
          {method.fine_tunes && (
            <Checkbox
              label="Go on from the current model"
              hint="Each round then adds to what the earlier ones learned."
              value={plan.fine_tune}
              onChange={(fine_tune) => set({ fine_tune })}
            />
          )}
          {volumes.length > 1 && (
            <Some
              legend="Look for regions in"
              hint="With none ticked, every volume is predicted and searched, unless a copy has replaced it."
              all={volumes}
              chosen={plan.volumes}
              onChange={(volumes) => set({ volumes })}
            />
          )}
        </div>
        <div class="stack">
          <SelectField
            label="Choose regions"
            value={plan.strategy}
            options={Object.entries(STRATEGIES).map(([value, label]) => ({ value: value as Plan["strategy"], label }))}
            onChange={(strategy) => set({ strategy })}
          />
          <div class="columns">
            <NumberField
              label="Regions in a round"
              value={count}
              onChange={setCount}
              min={1}
              max={50}
              step={1}
              required
            />
            <NumberField label="Their width (µm)" value={micrometres} onChange={setMicrometres} min={0.001} required />
          </div>
          <small>Each is a square of one slice. Where the pixel size is unknown, 1 µm counts as 100 pixels.</small>
          <Some
            legend="Assign to"
            hint="With nobody ticked they go to a pool, from which anyone takes the next."
            all={people}
            chosen={plan.assignees}
            onChange={(assignees) => set({ assignees })}
          />
        </div>
      </div>
      <Advanced>
        <OptionFields
          options={method.options}
          defaults={method.presets.find(({ name }) => name === "fast")!.options}
          changes={options}
          onChange={setOptions}
        />
      </Advanced>
    </Form>
  );
}

interface SomeProps<Id> {
  legend: string;
  hint: string;
  all: { id: Id; name: string }[];
  chosen: Id[];
  onChange: (chosen: Id[]) => void;
}

function Some<Id extends string | number>({ legend, hint, all, chosen, onChange }: SomeProps<Id>) {
  const { shown, steps } = usePages(all, ({ name }) => name);
  return (
    <fieldset class="field">
      <legend>{legend}</legend>
      {steps}
      <div class="scrolling-list">
        {shown.map(({ id, name }) => (
          <Checkbox
            key={id}
            label={name}
            value={chosen.includes(id)}
            onChange={(on) => onChange(on ? [...chosen, id] : chosen.filter((other) => other !== id))}
          />
        ))}
      </div>
      <small>{hint}</small>
    </fieldset>
  );
}

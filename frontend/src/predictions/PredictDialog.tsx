import "../ui/grids.css";

import { useState } from "preact/hooks";

import { api, byId, call, type Schemas, useLoad } from "../api";
import {
  addStarter,
  fetchCurrentModel,
  fetchMethods,
  fetchModels,
  type Method,
  type Model,
  modelChoices,
} from "../training/data";
import { Advanced, type Changes, OptionFields, valuesOf } from "../training/OptionFields";
import {
  Await,
  Button,
  CautionNotice,
  Checkbox,
  Dialog,
  formatDuration,
  formatNumber,
  FormDialog,
  SelectField,
  toastError,
  usePages,
} from "../ui";
import { isReplaced } from "../volumes/facts";

type Volume = Schemas["VolumeSummary"];

interface Props {
  projectId: string;
  volumeId?: string;
  modelId?: string;
  /** Also called once the jobs have been started. */
  onClose: () => void;
}

export function PredictDialog(props: Props) {
  const { projectId, onClose } = props;
  const loaded = useLoad(async () => {
    const listed = call(api.GET("/api/v1/projects/{id}/volumes/", byId(projectId)));
    const [methods, models, volumes, current] = await Promise.all([
      fetchMethods(),
      fetchModels(projectId),
      listed,
      fetchCurrentModel(projectId),
    ]);
    if (!models.length) models.push(await addStarter(projectId));
    return { methods, models, volumes, modelId: props.modelId ?? current ?? undefined };
  }, []);
  if (loaded.data) return <PredictForm {...props} {...loaded.data} />;
  return (
    <Dialog title="Predict" onClose={onClose}>
      <Await loaded={loaded}>{() => null}</Await>
    </Dialog>
  );
}

/** The size of a volume once it is resampled for a model. */
function workingVoxels(volume: Volume, model: Model): number {
  return volume.shape.reduce((voxels, length, axis) => {
    const [own, working] = [volume.voxel_size_nm[axis], model.voxel_size_nm[axis]];
    const scale = own && working ? own / working : 1;
    return voxels * length * (axis === 0 ? Math.min(scale, 1) : scale);
  }, 1);
}

function PredictForm(props: Props & { methods: Method[]; models: Model[]; volumes: Volume[] }) {
  const { methods, volumes, volumeId, onClose } = props;
  const [models, setModels] = useState(props.models);
  const [model, setModel] = useState(
    models.find(({ id }) => id === props.modelId) ??
      models.find(({ cautions, starter }) => !cautions.length && !starter) ??
      models[0],
  );
  const [chosen, setChosen] = useState(volumes.filter(({ id }) => id === volumeId || volumes.length === 1));
  const [changes, setChanges] = useState<Changes>({});
  const [instanceChanges, setInstanceChanges] = useState<Changes>({});
  const method = methods.find(({ name }) => name === model.method)!;
  const speed = method.presets.find(({ name }) => name === model.preset)?.megavoxels_per_second;
  const voxels = chosen.reduce((sum, volume) => sum + workingVoxels(volume, model), 0);
  const seconds = speed && voxels / 1e6 / speed;
  const { shown, found, steps } = usePages(volumes, ({ name }) => name);
  const [ticked, sought] = [new Set(chosen), new Set(found)];
  const all = found.every((volume) => ticked.has(volume) || isReplaced(volume));
  const tickAll = () =>
    setChosen(volumes.filter((volume) => (sought.has(volume) ? !all && !isReplaced(volume) : ticked.has(volume))));

  const choose = async (id: string) => {
    const picked = models.find((each) => each.id === id) ?? (await addStarter(props.projectId));
    if (!models.includes(picked)) setModels([...models, picked]);
    setModel(picked);
    setChanges({});
  };
  const start = () => {
    const body = {
      volumes: chosen.map(({ id }) => id),
      options: valuesOf(changes),
      instance_options: valuesOf(instanceChanges),
    };
    return call(api.POST("/api/v1/models/{id}/predictions/", { ...byId(model.id), body }));
  };
  return (
    <FormDialog title="Predict" submitLabel="Predict" disabled={!chosen.length} onSubmit={start} onClose={onClose}>
      <SelectField
        label="Model"
        value={model.id}
        hint={
          model.starter ? "It comes with Mitoweb and has never seen your tissue, so it gives a first guess." : undefined
        }
        onChange={(id) => void choose(id).catch(toastError)}
        options={modelChoices(models)}
      />
      <CautionNotice cautions={model.cautions}>Do not rely on this model.</CautionNotice>
      <div class="stack tight" role="group" aria-label="Volumes">
        <div class="row">
          <strong class="grow">Volumes</strong>
          {steps && <small>{formatNumber(chosen.length)} ticked</small>}
          {volumes.length > 1 && (
            <Button small variant="quiet" onClick={tickAll}>
              {all ? "None" : "All"}
            </Button>
          )}
        </div>
        {steps}
        <div class="stack tight scrolling-list">
          {shown.map((volume) => (
            <Checkbox
              key={volume.id}
              label={isReplaced(volume) ? `${volume.name} (another shows its tissue)` : volume.name}
              value={ticked.has(volume)}
              onChange={(on) => setChosen(on ? [...chosen, volume] : chosen.filter((each) => each !== volume))}
            />
          ))}
          {!volumes.length && <p class="hint">This project has no volume yet. Import one first.</p>}
        </div>
      </div>
      <Advanced>
        <OptionFields
          options={method.instance_options}
          defaults={model.instance_options}
          changes={instanceChanges}
          onChange={setInstanceChanges}
        />
        <OptionFields
          options={method.prediction_options}
          defaults={model.prediction_options}
          changes={changes}
          onChange={setChanges}
        />
      </Advanced>
      {!!seconds && (
        <p class="hint">
          On a laptop this takes {seconds < 45 ? "under a minute" : `roughly ${formatDuration(Math.max(seconds, 60))}`}.
          You can change the threshold afterwards.
        </p>
      )}
    </FormDialog>
  );
}

import { Dialog } from "../../ui";
import { ACTIONS } from "../actions";

const POINTER = [
  { title: "Change slice", keys: ["Wheel"] },
  { title: "Zoom", keys: ["Ctrl+wheel", "Pinch"] },
  { title: "Pan", keys: ["Middle-drag"] },
  { title: "Centre the views on a voxel", keys: ["Ctrl+click"] },
  { title: "Brush size", keys: ["Shift+wheel"] },
  { title: "Erase", keys: ["Right-drag"] },
  { title: "Pick an instance", keys: ["Alt+click"] },
  { title: "Straight line", keys: ["Shift+click"] },
  { title: "Take an object in 3D", keys: ["Shift+click"] },
  { title: "Leave out of an outline", keys: ["Right-click", "Shift+click"] },
];

export function KeysDialog({ onClose }: { onClose: () => void }) {
  return (
    <Dialog title="Keys" wide onClose={onClose}>
      <div class="wb-keys">
        {Object.entries({ ...ACTIONS, "Mouse, pen and trackpad": POINTER }).map(([group, actions]) => (
          <section key={group}>
            <h3>{group}</h3>
            {actions
              .filter(({ keys }) => keys.length)
              .map(({ title, keys }) => (
                <p key={title}>
                  <span class="grow">{title}</span>
                  {keys.map((key) => (
                    <kbd key={key}>{key}</kbd>
                  ))}
                </p>
              ))}
          </section>
        ))}
      </div>
    </Dialog>
  );
}

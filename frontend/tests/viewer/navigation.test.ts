import { expect, test } from "vitest";

import { displayFields, navigationFields, queryOf, readDisplay, readNavigation } from "../../src/viewer/address";
import { Display } from "../../src/viewer/display";
import { formatDistance, scaleBar } from "../../src/viewer/geometry/units";
import { spotAt } from "../../src/viewer/geometry/view";
import { chordOf } from "../../src/viewer/keyboard";
import { Navigation } from "../../src/viewer/navigation";
import { idColour } from "../../src/viewer/render/colours";
import type { Volume } from "../../src/viewer/types";

const volume = { shape: [20, 4096, 4096], levels: 4, voxel_size_nm: [50, 5, 5], contrast: [10, 200] } as Volume;

function opened(query = "") {
  const [navigation, display] = [new Navigation(volume), new Display(volume)];
  readNavigation(new URLSearchParams(query), navigation);
  readDisplay(new URLSearchParams(query), display);
  navigation.resize("xy", 800, 600);
  return { navigation, fields: { ...navigationFields(navigation), ...displayFields(display) } };
}

test("zooming keeps the voxel under the pointer still", () => {
  const { navigation } = opened("zoom=1");
  const before = spotAt(navigation.view("xy")!, 700, 100);
  navigation.zoomBy(2.5, "xy", 300, -200);
  expect(spotAt(navigation.view("xy")!, 700, 100)).toEqual({
    u: expect.closeTo(before.u),
    v: expect.closeTo(before.v),
  });
});

test("a side view has true proportions, and steps through the slices that its level holds", () => {
  const { navigation } = opened("zoom=0.25&y=103&view=xz");
  navigation.resize("xz", 800, 600);
  expect(navigation.view("xz")).toMatchObject({ perX: 4, perY: 0.4, level: 2, index: 100 });
  navigation.step(1);
  expect(navigation.view("xz")?.index).toBe(104);
});

test("an address gives back the view that it was made from, and nonsense is passed over", () => {
  const query = "?x=10.25&y=7&z=3&zoom=2.5&view=all&contrast=-5,90.5&invert=1&ghost=next&layer_look=outline,0.8,hidden";
  const usual = displayFields(new Display(volume));
  expect(queryOf(opened(query).fields, usual)).toBe(query);
  expect(opened("x=no&zoom=-1&view=zz&contrast=9,1&ghost=1&layer_look=x").fields).toEqual(opened().fields);
  expect(opened("z=1e9").fields.z).toBe("19");
});

test("lengths are physical only where the voxel size is known", () => {
  const flat = { ...volume, voxel_size_nm: [null, 5, 5] } as Volume;
  expect(formatDistance([6, 0, 80], volume)).toBe("500 nm");
  expect(formatDistance([0, 300, 400], flat)).toBe("2.5 µm");
  expect(formatDistance([3, 0, 4], flat)).toBe("5.0 voxels");
  expect(scaleBar(volume, "xy", 2, 130)).toEqual({ pixels: 100, text: "1 µm" });
});

test("ids that are neighbours or a power of two apart get different colours", () => {
  const ids = [5, 6, ...[8, 16, 24, 31].map((bit) => 5 + 2 ** bit), 2 ** 24, 2 ** 24 + 1, 2 ** 32 - 1];
  expect(new Set(ids.map(idColour)).size).toBe(ids.length);
});

test.each([
  [{ key: "Z", code: "KeyZ", metaKey: true, shiftKey: true }, "Ctrl+Shift+Z"],
  [{ key: "z", code: "KeyY", ctrlKey: true }, "Ctrl+Z"],
  [{ key: "B", code: "KeyB" }, "B"],
  [{ key: "и", code: "KeyB" }, "B"],
  [{ key: "[", code: "Digit8", ctrlKey: true, altKey: true }, "["],
  [{ key: "?", code: "Slash", shiftKey: true }, "?"],
  [{ key: "0", code: "Digit0", ctrlKey: true }, "Ctrl+0"],
  [{ key: "ArrowLeft", code: "ArrowLeft", altKey: true }, "Alt+←"],
])("%j is %s", (press, chord) => {
  expect(chordOf({ ctrlKey: false, metaKey: false, altKey: false, shiftKey: false, ...press })).toBe(chord);
});

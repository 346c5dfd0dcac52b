import { readdirSync } from "node:fs";
import { join } from "node:path";

import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import { createNodeResolver, importX } from "eslint-plugin-import-x";
import typescript from "typescript-eslint";

const SOURCE = join(import.meta.dirname, "src");

/** The folders of src/. Each imports only those in later rows, even for types. */
const LAYERS = [
  ["app"],
  ["pages"],
  ["accounts", "imports", "rounds", "studies"],
  ["measurements"],
  ["proofreading"],
  ["evaluations"],
  ["predictions"],
  ["training"],
  ["viewer"],
  ["work"],
  ["regions"],
  ["labels"],
  ["manual", "volumes"],
  ["styles", "ui"],
  ["api"],
];

for (const entry of readdirSync(SOURCE, { withFileTypes: true })) {
  if (entry.isDirectory() && !LAYERS.flat().includes(entry.name)) {
    throw new Error(`Give src/${entry.name} a row of LAYERS in eslint.config.js.`);
  }
}

const zones = LAYERS.flatMap((row, index) =>
  row.map((folder) => {
    const allowed = [folder, ...LAYERS.slice(index + 1).flat()];
    return {
      target: folder,
      from: ".",
      except: allowed,
      message: `${folder} may import only the later rows of LAYERS in eslint.config.js.`,
    };
  }),
);

zones.push({
  target: ["viewer/assist", "viewer/figures", "viewer/meshes", "viewer/panels", "viewer/tools"],
  from: "viewer/workbench.ts",
  message: "Take a small interface, such as ToolHost or PanelHost.",
});

export default defineConfig(
  { ignores: ["src/api/schema.d.ts"] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    rules: {
      eqeqeq: ["error", "always", { null: "ignore" }],
      "no-restricted-syntax": [
        "error",
        {
          selector: "Identifier[name='innerHTML'], JSXIdentifier[name='dangerouslySetInnerHTML']",
          message: "Users' text must stay text.",
        },
      ],
    },
  },
  {
    files: ["src/**/*.{ts,tsx}"],
    plugins: { "import-x": importX },
    settings: {
      "import-x/extensions": [".ts", ".tsx"],
      "import-x/resolver-next": [createNodeResolver({ extensions: [".ts", ".tsx", ".js"] })],
    },
    rules: {
      "import-x/no-cycle": ["error", { ignoreExternal: true }],
      "import-x/no-restricted-paths": ["error", { basePath: SOURCE, zones }],
    },
  },
);

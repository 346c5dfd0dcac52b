import type { Project } from "../api";

export type Role = Project["role"];

export const ROLES: Record<Role, { title: string; may: string }> = {
  owner: { title: "Owner", may: "Does all that a reviewer does, and chooses the members." },
  reviewer: {
    title: "Reviewer",
    may: "Does all that an annotator does, imports volumes and masks, and hands out and approves work.",
  },
  annotator: { title: "Annotator", may: "Paints labels, marks regions, trains models and runs them." },
  viewer: { title: "Viewer", may: "Looks at and downloads everything, and changes nothing." },
};

export const ROLE_OPTIONS = Object.entries(ROLES).map(([value, { title }]) => ({ value: value as Role, label: title }));

import { useLocation } from "preact-iso";

import { toast } from "../ui";
import { regionLink, takeNext } from "./states";

/** Takes the next region to label, of one project or of any, and opens it. If none is left, it calls `reload`. */
export function useNextRegion(reload: () => void, project?: string): () => Promise<void> {
  const { route } = useLocation();
  return async () => {
    const region = await takeNext(project);
    if (region) return route(regionLink(region));
    toast("Someone else has just taken the last region.");
    reload();
  };
}

type Site = Pick<URL, "protocol" | "hostname">;

/** The store's address comes after the #, which a browser does not send to the viewer's server. */
export function neuroglancerLink(viewer: string, store: string): string {
  return `${viewer}#!${store}/neuroglancer.json`;
}

export function isLocal({ hostname }: Site): boolean {
  return /^(localhost|127(\.\d+){3}|\[::1])$/.test(hostname);
}

/** Whether browsers keep the viewer from reading the site, as mixed content. */
export function isBlocked(viewer: string, site: Site): boolean {
  return viewer.startsWith("https:") && site.protocol === "http:" && !isLocal(site);
}

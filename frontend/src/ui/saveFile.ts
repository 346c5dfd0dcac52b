/** Have the browser save what is at a URL, by default under the name that the server gives it. */
export function download(href: string, name = ""): void {
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

/** Hand a file that the page has made to the browser's downloads. */
export function saveFile(file: Blob, name: string): void {
  const href = URL.createObjectURL(file);
  download(href, name);
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

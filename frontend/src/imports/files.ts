/** Collecting the files that a user drops or picks. */

export interface Picked {
  /** Relative, with / between folders. */
  path: string;
  file: File;
}

const LITTER = /^(thumbs\.db|desktop\.ini|__macosx|\.(?!z(array|group|attrs|metadata)$).*)$/i;

/** Without what operating systems leave behind, and in a fixed order, by which the server knows a resumed upload. */
export function tidy(picked: Picked[]): Picked[] {
  const wanted = picked.filter(({ path }) => !path.split("/").some((part) => LITTER.test(part)));
  return wanted.sort((a, b) => (a.path < b.path ? -1 : 1));
}

export function fromInput(files: Iterable<File>): Picked[] {
  return tidy([...files].map((file) => ({ path: file.webkitRelativePath || file.name, file })));
}

/** Call this during the drop event: the browser empties the transfer afterwards. */
export async function fromDrop(transfer: DataTransfer): Promise<Picked[]> {
  const entries = [...transfer.items].map((item) => item.webkitGetAsEntry()).filter((entry) => entry !== null);
  if (!entries.length) return fromInput(transfer.files);
  return tidy((await Promise.all(entries.map(filesIn))).flat());
}

async function filesIn(entry: FileSystemEntry): Promise<Picked[]> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) => (entry as FileSystemFileEntry).file(resolve, reject));
    return [{ path: entry.fullPath.replace(/^\//, ""), file }];
  }
  const reader = (entry as FileSystemDirectoryEntry).createReader();
  const found: Picked[][] = [];
  // A folder is read in batches, of only a hundred entries in Chromium.
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) return found.flat();
    found.push(...(await Promise.all(batch.map(filesIn))));
  }
}

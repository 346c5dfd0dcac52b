/** "Fill holes" for `fill-holes`. */
export function sentenceCase(name: string): string {
  return name.replace(/[-_]/g, " ").replace(/^./, (letter) => letter.toUpperCase());
}

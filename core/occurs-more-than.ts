/**
 * Whether the characters of `marks` occur more than `limit` times in total. It allocates no memory, so it can check a
 * text before a parser or `split` allocates hundreds of bytes for each occurrence.
 */
export function occursMoreThan(text: string, marks: string, limit: number): boolean {
  if (text.length <= limit) return false;
  let count = 0;
  for (const mark of marks) {
    for (let at = text.indexOf(mark); at !== -1; at = text.indexOf(mark, at + 1)) if (++count > limit) return true;
  }
  return false;
}

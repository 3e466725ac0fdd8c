/** East Asian wide characters (Unicode annex 11) and emoji. */
const WIDE =
  /[\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]|\ufe0f/u;
const INVISIBLE = /^\p{Default_Ignorable_Code_Point}+$/u;

/** A line with a caret in the terminal column that follows `text`. */
export function caretAfter(text: string): string {
  let columns = 0;
  for (const { segment } of new Intl.Segmenter().segment(text))
    if (!INVISIBLE.test(segment)) columns += WIDE.test(segment) ? 2 : 1;
  return `${" ".repeat(columns)}^`;
}

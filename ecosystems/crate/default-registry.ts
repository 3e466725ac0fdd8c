export const CRATES_IO_INDEX = "https://index.crates.io/";

// The aliases of `--output`. Each has a stem that says how the URL is written, then `_` and a letter for each extra
// field.

const DATE = ["%(syear)d", "%(smonth)02d", "%(sday)02d"];
const CLOCK = "%(shour)02d%(sminute)02d%(ssecond)02d%(stime_msq)03d";
const PARTS = "filepath_parts|abbrev_each 120|pp_to_path";

const FIELDS: Record<string, string> = {
  m: "%(method)s",
  h: "%(net_url|to_ascii|sha256|take_prefix 2|to_hex)s",
  s: "%(status)s",
  t: `${DATE.join("-")}_${CLOCK}`,
  n: "%(num)d",
};

const SCHEMES = { s: "%(scheme)s/", "": "" };
const HOSTS = { h: "%(hostname)s", rh: "%(rhostname)s" };
const URL_ENDINGS = ["", "msn", "mstn"];
const PATH_ENDINGS = ["", "n", "tn", "msn", "mstn"];
/** A name that drops empty query parameters may include a hash, to keep such URLs distinct. */
const HASHED_ENDINGS = [...PATH_ENDINGS, "mhs", "mhsn", "mhstn"];

export const OUTPUT_ALIASES: ReadonlyMap<string, string> = new Map(aliases());

function* aliases(): Generator<[name: string, template: string]> {
  yield ["default", `${DATE.join("/")}/${CLOCK}_%(qtime_ms)s_${fields("mhs")}_%(hostname)s_${fields("n")}`];
  yield ["short", `${DATE.join("/")}/%(stime_ms)d_%(qtime_ms)s_${fields("n")}`];
  for (const [s, scheme] of Object.entries(SCHEMES)) {
    yield* family(`${s}url`, URL_ENDINGS, (ending) => {
      return `${scheme}%(netloc)s/%(mq_npath)s%(oqm)s%(mq_query)s${ending && `__${fields(ending)}`}`;
    });
    for (const [h, host] of Object.entries(HOSTS)) {
      const path = `${scheme}${host}/%(${PARTS})s`;
      // The query is shortened further when both the method and a number follow it.
      const width = (ending: string): number => (/m.*n/.test(ending) ? 100 : 120);
      yield* family(`${s}${h}upq`, PATH_ENDINGS, (ending) => path + tail("mq_query", width(ending), ending));
      yield* family(`${s}${h}upnq`, HASHED_ENDINGS, (ending) => path + tail("mq_nquery", width(ending), ending));
    }
  }
  yield* family("flat", [...HASHED_ENDINGS, "ms"], (ending) => {
    return `${HOSTS.h}/%(${PARTS}|replace / __|abbrev 120)s${tail("mq_nquery", 100, ending)}`;
  });
}

function family(stem: string, endings: string[], template: (ending: string) => string): [string, string][] {
  return endings.map((ending) => [ending ? `${stem}_${ending}` : stem, template(ending)]);
}

function tail(query: string, width: number, ending: string): string {
  return `%(oqm)s%(${query}|abbrev ${width})s${ending && `.${fields(ending)}`}%(filepath_ext)s`;
}

function fields(letters: string): string {
  return Array.from(letters, (letter) => FIELDS[letter]).join("_");
}

import * as requests from "./requests.js";

const DISTINCT_REQUESTS = 200;

/** Sends one request after another for as many milliseconds as the parent asks, and reports the rate. */
export async function runOnRequest(answer, setup) {
  await answer(requests.INITIALIZE);
  await answer(requests.INITIALIZED);
  const exchanges = [];
  for (let id = 1; id <= DISTINCT_REQUESTS; id++) {
    const request = requests[setup.request](id, setup);
    exchanges.push({ text: request.text, expected: requests.verify(request, await answer(request.text)) });
  }

  process.on("message", async (ms) => {
    const start = performance.now();
    let count = 0;
    while (count % 20 !== 0 || performance.now() - start < ms) {
      const { text, expected } = exchanges[count++ % DISTINCT_REQUESTS];
      if ((await answer(text)) !== expected) throw new Error(`The reply to ${text} has changed.`);
    }
    process.send((count * 1000) / (performance.now() - start));
  });
  process.send("ready");
}

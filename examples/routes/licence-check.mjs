// Responds to a tool's licence and update checks. A stored file cannot: one is a POST, and both differ by machine.

/** @type {import("url-vault").Routes} */
export default (router) => {
  router.configure({ defaultHost: "api.vendor.example" });
  router.onRequest("POST /v1/licences/{seat:d}/check", async (request, { params }) => {
    const { machine } = await request.json();
    return Response.json({ valid: params.seat <= 25, machine });
  });
  router.onRequest("GET /v1/updates/{version}", (_request, { params }) => Response.json({ latest: params.version }));
};

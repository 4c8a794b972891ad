export const fault = (message, help = "") => ({ diagnostics: [{ severity: "error", line: null, message, help }] });

/** Posts the body, if there is one: a file as it is, and anything else as JSON. A failure comes back as diagnostics. */
export async function request(route, body) {
  const isFile = body instanceof Blob;
  const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json" };
  try {
    const response = await fetch(route, body && { method: "POST", headers, body: isFile ? body : JSON.stringify(body) });
    if (response.headers.get("Content-Type") === "application/json") return await response.json();
    return fault(await response.text());
  } catch {
    return fault("epic has stopped, or cannot be reached");
  }
}

// Serves dist/ until it is stopped.

import { inPlayground } from "./paths";
import { serve } from "./server";

const { url } = await serve(inPlayground("dist"), process.env.PORT ? Number(process.env.PORT) : undefined);
console.log(`The playground is at ${url} (Ctrl-C stops it).`);

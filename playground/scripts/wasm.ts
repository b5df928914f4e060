// Builds rust/ into wasm/. With --quick it is larger and slower, but builds again in a fraction of the time.

import { execFileSync } from "node:child_process";

import { inPlayground } from "./paths";

const TARGET = "wasm32-unknown-unknown";
const isQuick = process.argv.includes("--quick");

function withToolchain(...command: string[]): void {
  execFileSync("bash", [inPlayground("toolchain"), ...command], { cwd: inPlayground("rust"), stdio: "inherit" });
}

withToolchain("cargo", "build", "--target", TARGET, "--target-dir", "target", "--profile", isQuick ? "dev" : "release");
withToolchain(
  "wasm-bindgen",
  `target/${TARGET}/${isQuick ? "debug" : "release"}/ekz_playground.wasm`,
  ...["--target", "web", "--out-dir", inPlayground("wasm"), "--out-name", "ekz", "--omit-default-module-path"],
  ...(isQuick ? [] : ["--remove-name-section", "--remove-producers-section"]),
);

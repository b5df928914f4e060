//! What an interpreter holds, for prompts and workspaces.

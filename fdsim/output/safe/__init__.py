"""Writing that is all or nothing, and never loses a user's file.

A file is replaced or deleted only if fdsim wrote it, for this case and this command, and it has not changed
since; or if the user forces it. An input, a link or a folder is never replaced.

    identity      which case a file was written for, and which files that case reads
    manifest      the hidden list of what fdsim wrote in a folder, with sizes and hashes
    destination   applies the rule to a folder
    single_file   applies it to a picture or a page, which carries its own hash
    transaction   puts new files in place, or undoes that
    filesystem    locks, flushes and atomic renames

It imports no numerical library.
"""

from ulam.files.reader import IMAGE_TYPES as IMAGE_TYPES

from ulam.files.text import read_text as read_text

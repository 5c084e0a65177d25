"""From what people type or pass to checked values, for the tool and the public blocks alike."""
